"""Planners behind one protocol, and the solvers they use."""
