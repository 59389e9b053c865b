"""Runs the assessment and the diagnosis over a site, and stores the results."""
