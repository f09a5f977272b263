"""Reads files of each format as rows of cells."""
