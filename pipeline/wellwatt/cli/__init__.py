"""Provides the command line, which only parses arguments and prints results.

Each command imports its libraries when it runs, so that it does not wait for those of the others.
"""

from wellwatt.cli.app import main

__all__ = ["main"]
