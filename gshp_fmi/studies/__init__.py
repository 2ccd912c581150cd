"""Runs and studies of a case."""
