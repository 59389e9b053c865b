"""Reads dates and times as people and loggers write them."""
