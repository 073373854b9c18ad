"""What every propagator is."""

from cython.cimports.variantry.solver.kernel.core.primitives import i64
from cython.cimports.variantry.solver.kernel.core.store import Store


class Propagator:
    """Immutable, so that threads and networks share it. What it remembers lives in the store."""

    def propagate(self, store: Store, state: i64) -> bool:
        """Remove values that break the constraint, or return False if it cannot hold.

        The propagator's own cells, a copy of `initial_state`, start at `state`.
        """
        return True
