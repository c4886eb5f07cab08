"""The command line."""

from qtomo_nb.cli.entry import main

__all__ = ["main"]
