"""Finds a car's figures from logs of its speed, and of its force or its battery."""
