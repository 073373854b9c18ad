"""A loaded model, as the rest of the API shares it."""
