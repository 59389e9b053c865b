"""Physics on numbers and arrays: water, pipes, drawdown and pump curves."""
