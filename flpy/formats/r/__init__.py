"""The files that R saves, and the FLR objects in them."""
