"""Drafts a site file from the user's own logs."""
