"""Writing FMUs, serving them from Python and hosting them."""
