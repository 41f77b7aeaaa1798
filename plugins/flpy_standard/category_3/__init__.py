"""The rules of ICES for stocks that have only a catch, an index and perhaps lengths."""
