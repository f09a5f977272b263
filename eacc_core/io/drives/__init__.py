"""The special kinds of recorded drive, and their batteries."""
