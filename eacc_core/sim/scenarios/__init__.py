"""Scenarios from files, and random ones."""
