"""Tells a change of an instrument from a change of the well, before any trend is believed."""
