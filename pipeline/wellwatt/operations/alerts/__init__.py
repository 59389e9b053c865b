"""Alerts: what is wrong now, which of it is news, and telling the receivers."""
