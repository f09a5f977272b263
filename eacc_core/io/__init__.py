"""Readers and writers of files and messages."""
