"""Earth connections through groundwater and surface water."""
