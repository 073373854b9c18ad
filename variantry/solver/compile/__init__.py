"""From a knowledge base to a constraint network."""
