"""Reads study files, takes what they need from a site or from EPANET, and runs them."""
