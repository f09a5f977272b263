"""Tracks the leader, from the measurements of each source."""
