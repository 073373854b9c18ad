"""What the rest of the API stands on: a compiled model, and the limits on its questions."""
