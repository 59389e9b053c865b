"""What-if studies and optimisers. They take values and return values."""
