"""The command line: argument parsing and printing only.

Each command imports what it uses when it runs, so that none pays for another's libraries.
"""

from wellwatt.cli.app import main

__all__ = ["main"]
