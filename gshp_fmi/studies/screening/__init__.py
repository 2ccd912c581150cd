"""Feasibility by the bin method. Equation numbers are those of Natural Resources Canada (2005)."""
