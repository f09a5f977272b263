"""Bytes to messages and back: ETSI and SAE J2735."""
