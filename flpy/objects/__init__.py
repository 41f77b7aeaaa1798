"""The labelled objects that flow between plugins."""
