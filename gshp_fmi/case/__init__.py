"""Case files and the registry of model types."""
