"""What the orders of one model share."""

from collections import deque
from collections.abc import Sequence
from weakref import WeakKeyDictionary

from variantry.kb.terms import Term
from variantry.solver.cache import LruCache
from variantry.solver.kernel.trees.tree_builder import Rows
from variantry.solver.network.constraints import Constraint, Literal, Network
from variantry.solver.network.propagation import Propagators


class ModelCaches:
    """What the orders of one model share."""

    def __init__(self, propagators: Propagators | None = None) -> None:
        self.propagators = propagators or Propagators()
        self.rows: WeakKeyDictionary[Constraint, Rows] = WeakKeyDictionary()
        self.roots = LruCache(16)
        self.cones = LruCache(64)
        self.trees = LruCache(6)
        self.solvers = LruCache(4)
        self.floors = LruCache(1)
        self.pinned = LruCache(8)
        self.descriptions: dict[tuple[str, int], object] = {}
        self.clicks: WeakKeyDictionary[Term, list[Literal]] = WeakKeyDictionary()
        self.witnesses: deque[tuple[Network, Sequence[int]]] = deque(maxlen=64)
        """Solutions that took a search to find. The next order may be able to use them."""
