"""Finds a car's figures from a log of its speed and force."""
