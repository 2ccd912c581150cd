"""Thermal stores."""
