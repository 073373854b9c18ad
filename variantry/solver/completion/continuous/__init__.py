"""Real choices: the inner level of Yu et al. (2016), solved by SciPy for each configuration."""
