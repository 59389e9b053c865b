"""Studies of a well field: which pumps to run, and when."""
