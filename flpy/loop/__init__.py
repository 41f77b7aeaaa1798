"""A pipeline, and its years for one chunk of replicates."""
