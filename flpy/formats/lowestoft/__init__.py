"""The Lowestoft format, and SAM's folders of it."""
