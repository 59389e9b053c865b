"""Pumping stations that feed a network without a tower."""
