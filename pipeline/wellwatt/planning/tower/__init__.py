"""Studies of a pump that feeds a water tower and is switched by the tower's level."""
