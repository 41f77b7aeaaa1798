"""Other people's data files, to and from `Stock` and `Index`."""
