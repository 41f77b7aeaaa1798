"""Long and wide tables, in text files and workbooks."""
