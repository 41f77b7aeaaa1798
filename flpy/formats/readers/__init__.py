"""flpy's own readers. Each module here offers its readers through the hook `flpy_readers`, as a plugin does."""
