"""Studies of pumping stations that feed a network without a tower."""
