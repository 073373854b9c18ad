"""Large neighbourhood search, for models that are too tangled to eliminate."""
