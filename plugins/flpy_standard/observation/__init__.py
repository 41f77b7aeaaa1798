"""Catch and survey data."""
