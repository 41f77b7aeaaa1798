"""The `flpy` command."""

from flpy.cli.app import main

__all__ = ["main"]
