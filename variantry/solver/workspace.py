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
    """The capacities only bound memory: whatever is dropped is made again when it is needed."""

    def __init__(self, propagators: Propagators | None = None) -> None:
        self.propagators = propagators or Propagators()
        self.rows: WeakKeyDictionary[Constraint, Rows] = WeakKeyDictionary()
        """Each table or clause, as join trees take it."""
        self.roots = LruCache(capacity=16)
        """For a network: its engine, filtered without assumptions."""
        self.cones = LruCache(capacity=64)
        """For a network and the variables that a question needs: their cone."""
        self.trees = LruCache(capacity=6)
        """Join trees. Each may be large, so few are kept."""
        self.solvers = LruCache(capacity=4)
        """For a cone's tables: the SAT encodings that no thread is using."""
        self.floors = LruCache(capacity=1)
        """The kernel's arrays for the plant, of which a model has at most one."""
        self.pinned = LruCache(capacity=8)
        """For some fixed real choices: the model, compiled again with those as constants."""
        self.descriptions: dict[tuple[str, int], object] = {}
        """The fields' domains as they were described, for other orders to use again."""
        self.clicks: WeakKeyDictionary[Term, list[Literal]] = WeakKeyDictionary()
        """The literals of each requirement that needs nothing new in the network."""
        self.witnesses: deque[tuple[Network, Sequence[int]]] = deque(maxlen=64)
        """Solutions that took a search to find. The next order may be able to use them."""
