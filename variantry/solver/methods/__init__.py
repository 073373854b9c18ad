"""The optimisation methods. Each is `method(task) -> Outcome`, and `registry` lists them."""
