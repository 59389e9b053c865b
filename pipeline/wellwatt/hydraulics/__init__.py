"""The physics of water, pipes, wells, pumps and pipe networks, on numbers and arrays.

docs/references.md lists the sources that the docstrings cite.
"""
