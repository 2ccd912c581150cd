"""Heat pumps with thermal storage in passive solar houses, after Kani (1989)."""
