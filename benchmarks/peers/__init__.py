"""Other solvers, each with the best model of our benchmarks that we know how to write."""
