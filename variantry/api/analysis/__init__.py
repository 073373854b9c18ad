"""Questions about a model as a whole."""
