"""Finds the gaps in a log, and the values that are impossible, frozen or spikes."""
