"""Ground heat exchangers as Python models and FMI units."""
