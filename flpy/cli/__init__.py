"""The `flpy` command."""

from flpy.cli.process import main

__all__ = ["main"]
