"""Supports unattended work: it supervises runs, keeps their journal, alerts and backs up."""
