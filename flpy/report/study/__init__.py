"""A study's report, and its summary in the terminal."""
