"""Unattended work: supervising a run, its journal, alerts and backups."""
