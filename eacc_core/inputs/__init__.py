"""Checks the form of the inputs of a step. It filters nothing, and does not judge what is true."""
