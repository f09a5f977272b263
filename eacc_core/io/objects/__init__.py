"""Reads a table with a row for each object in each frame."""
