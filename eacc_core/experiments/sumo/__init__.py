"""Drives in the traffic simulator SUMO."""
