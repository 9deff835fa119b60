"""The `hotelling` command. It parses, calls the library and prints.

Each command imports what it needs when it runs, so that `--help` stays quick.
"""

from tournaments.cli.app import main

__all__ = ["main"]
