"""What makes a reading unfit for analysis: its range, a gap, a spike or a frozen value."""
