"""Trends and sudden steps in the weekly indicators."""
