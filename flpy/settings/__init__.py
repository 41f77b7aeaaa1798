"""Our TOML files, turned into objects; and their schemas."""
