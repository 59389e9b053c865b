"""The stages of the job, as plain functions that wire the other packages together."""
