"""From declarations to a knowledge base: names, types, and flat fields."""
