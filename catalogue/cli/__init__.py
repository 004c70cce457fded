"""The command line. A command parses, calls `Catalogue` and prints."""

from catalogue.cli.entry import main

__all__ = ["main"]
