"""Reads motors' efficiency grids, and other tools' vehicles."""
