"""The stages, the yearly loop, studies, and the registry of plugins."""
