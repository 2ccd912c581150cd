"""Shallow ground that may freeze, and the loops that lie in it."""
