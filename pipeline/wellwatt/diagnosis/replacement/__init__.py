"""Decides when to replace a pump, by the economic-factor rule."""
