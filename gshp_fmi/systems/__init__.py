"""Components made of components."""
