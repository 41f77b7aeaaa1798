"""The HTML reports, and the words and tables that they share with the terminal."""
