"""A run of SAM, from its folder or from the fit that R stored."""
