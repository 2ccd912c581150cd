"""Properties of fluids and ground."""
