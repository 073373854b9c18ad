"""What the orders of one model share."""

from collections import deque
from collections.abc import Hashable, Sequence
from threading import Lock
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from variantry.kb.terms import Term
from variantry.solver.cache import LruCache
from variantry.solver.kernel.core.store import Store
from variantry.solver.kernel.trees.tree_builder import Rows
from variantry.solver.network.constraints import Constraint, Literal, Network
from variantry.solver.network.propagation import Propagators
from variantry.solver.turn_order import TurnOrder

_MOST_WITNESSES = 512
"""Each order goes through them all, so more would cost it more than they save."""
_FEWEST_WITNESSES = 64
_WITNESS_VALUES = 2**21
"""The values in all of a large model's witnesses: 16 MB."""
_KEPT_PROOFS = 32
"""About as many as there are customers between two clicks of one."""


class Found(NamedTuple):
    """A solution: the value of every variable of its network."""

    network: Network
    values: Sequence[int]


class Proofs(NamedTuple):
    """No solution under the conditions lies outside the store. The witnesses reached its bounds."""

    conditions: frozenset[Term]
    store: Store
    witnesses: Sequence[Found]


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
        self.descriptions: dict[tuple[str, Hashable], object] = {}
        """The fields' domains as they were described, for other orders to use again."""
        self.clicks: WeakKeyDictionary[Term, list[Literal]] = WeakKeyDictionary()
        """The literals of each requirement that needs nothing new in the network."""
        self.symmetries = LruCache(capacity=32)
        """The model's interchangeable instances, and what filtering makes of some of them."""
        self.indexes = LruCache(capacity=8)
        """What is worked out once about all the model's fields."""
        self.circuits = LruCache(capacity=4)
        """For a cone and what is assumed of its definitions: the circuits not in use."""
        self.sums = LruCache(capacity=16)
        """For a cone and an objective: its cost for each variable, if it is a plain sum."""
        self.turn_orders: dict[int, TurnOrder] = {}
        """For questions with no objective, with one, and with several."""
        self.has_costly_witnesses = False
        """Whether it has ever taken an exact method to find a solution."""
        self.paused: dict[Hashable, Any] = {}
        """For a question that `totals` left unfinished: its work so far."""
        self._witnesses: deque[Found] = deque()
        self._proofs: dict[frozenset[Term], Proofs] = {}
        self._lock = Lock()

    def witnesses(self) -> list[Found]:
        """Solutions that took a search to find, the latest first."""
        with self._lock:
            return list(self._witnesses)

    def keep_witness(self, found: Found) -> None:
        room = min(
            _MOST_WITNESSES, max(_FEWEST_WITNESSES, _WITNESS_VALUES // (1 + len(found.values)))
        )
        with self._lock:
            self._witnesses.appendleft(found)
            while len(self._witnesses) > room:
                self._witnesses.pop()

    def proofs(self) -> list[Proofs]:
        with self._lock:
            return list(self._proofs.values())

    def keep_proofs(self, proofs: Proofs) -> None:
        """Those of the order without requirements serve every other, so they are never dropped."""
        with self._lock:
            self._proofs.pop(proofs.conditions, None)
            self._proofs[proofs.conditions] = proofs
            if len(self._proofs) > _KEPT_PROOFS:
                del self._proofs[next(filter(None, self._proofs))]
