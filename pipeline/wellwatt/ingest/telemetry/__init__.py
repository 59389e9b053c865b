"""Turns logs into readings, with values in the stored units and times in UTC."""
