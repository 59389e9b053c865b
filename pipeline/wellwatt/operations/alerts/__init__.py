"""Finds what is wrong now, decides what needs a new alert, and sends it to the receivers."""
