"""Boilers, coolers, heat exchangers, pumps and zones."""
