"""The registries of signals, tables and codes. Each fact about them is stated here once."""
