"""Chooses the targets in a list of objects."""
