"""One order: its fields, its filling, and its saved form."""
