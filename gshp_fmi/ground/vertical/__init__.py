"""Vertical borefields."""
