"""The inner loops of module mining, compiled as the solver's kernel is."""
