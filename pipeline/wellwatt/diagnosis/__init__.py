"""Finds the causes of waste in the weekly indicators, prices them, and decides on the pump.

Nothing here reads the store or a file. `well.diagnose` is the place to start reading.
"""
