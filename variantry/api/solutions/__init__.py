"""The solver's solutions as users see them, and their work orders."""
