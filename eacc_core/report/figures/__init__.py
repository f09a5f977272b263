"""Plots, fixed and zoomable."""
