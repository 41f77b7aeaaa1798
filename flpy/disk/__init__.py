"""Putting files in place: all or none, under any path."""
