"""What the orders of one model share."""

from collections import deque
from collections.abc import Sequence
from weakref import WeakKeyDictionary

from variantry.kb.terms import Term
from variantry.solver.cache import Recent
from variantry.solver.kernel.trees.tree_builder import Rows
from variantry.solver.network.constraints import Constraint, Literal, Network
from variantry.solver.network.propagation import Propagators


class Workspace:
    """What the orders of one model share."""

    def __init__(self, propagators: Propagators | None = None) -> None:
        self.propagators = propagators or Propagators()
        self.rows: WeakKeyDictionary[Constraint, Rows] = WeakKeyDictionary()
        self.roots = Recent(16)
        self.cones = Recent(64)
        self.trees = Recent(6)
        self.solvers = Recent(4)
        self.floors = Recent(1)
        self.pinned = Recent(8)
        self.descriptions: dict[tuple[str, int], object] = {}
        self.clicks: WeakKeyDictionary[Term, list[Literal]] = WeakKeyDictionary()
        self.witnesses: deque[tuple[Network, Sequence[int]]] = deque(maxlen=64)
        """Solutions that took a search to find. The next order may be able to use them."""
