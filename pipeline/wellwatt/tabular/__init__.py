"""Reads tables as people save them: files become cells, and cells become numbers and times."""
