"""Tests that others wrote: the grids of UN R157, and OpenSCENARIO files."""
