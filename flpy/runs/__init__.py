"""A study, cut into jobs, run somewhere, and put together."""
