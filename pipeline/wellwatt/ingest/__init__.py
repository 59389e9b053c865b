"""Reads a site's sources into the store, and keeps the store in agreement with the site file."""
