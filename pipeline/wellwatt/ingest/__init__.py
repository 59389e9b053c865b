"""Reads a site's sources into the store, and keeps it in line with the site file."""
