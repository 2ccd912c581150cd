"""Ground heat exchangers."""
