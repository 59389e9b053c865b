"""A pump that feeds a water tower, and is switched by its level."""
