"""From a well's readings to its weekly indicators. Takes values and returns values."""
