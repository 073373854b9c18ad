"""Makes small models take the solver's other routes, by setting its thresholds for a while."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch


@contextmanager
def taking(route):
    """A route gives values to names within `variantry.solver`."""
    with ExitStack() as stack:
        for name, value in route.items():
            stack.enter_context(patch(f"variantry.solver.{name}", value))
        yield
