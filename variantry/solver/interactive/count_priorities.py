"""Which variables a count by search branches on first.

Once a bag of a tree decomposition is fixed, the subtrees below it are independent. So the bags
near the tree's centre go first, as in Korhonen and Järvisalo, "Integrating Tree Decompositions
into Decision Heuristics of Propositional Model Counters" (2021).

A long sum would put all its terms in one bag, so it is left out. It keeps the subtrees tied, but
only through its partial sum. Finishing one subtree before the next keeps those states few.
"""

import math
from collections.abc import Container, Sequence
from functools import cached_property
from typing import NamedTuple

from variantry.solver.kernel.core.store import Store
from variantry.solver.kernel.trees.ordering import Ordering
from variantry.solver.network.constraints import Clause, Constraint, Linear, Network
from variantry.solver.network.pieces import is_true_clause

_STRICT = 1e6
"""A step of priority that neither a variable's constraints nor its failures outweigh."""
_GENTLE = 1.0
"""A step that counts as much as one constraint."""
_LAST = -1e15
"""The priority of what is fixed by branching on other variables."""
_LONGEST_SHORT_SUM = 4
"""A sum with more open terms is left out of the decomposition."""
_LONGEST_SHORT_CLAUSE = 8
"""Making more literals false leaves so little to count that it is cheap to subtract."""
_WORTH_SUBTRACTING = 2**12
"""Each subtracted clause adds branches, so the tree must be this many times cheaper."""
_WIDEST_BAG = 128
"""Ordering wider bags is slow and tells little. The variables that cause them just go first."""
_WIDEST_BRANCHED_SUM = 2**16
"""A sum of ranges can be worth branching on. A wider one is scaled, and has mostly gaps."""
_ORDERS_TRIED = 8
"""The best of a few greedy orders is often much narrower than the first."""
_MOST_GAINED_BY_ORDERS = 2**20
"""Other orders seldom make a tree cheaper by more, so one that is further behind gets none."""
_WORK_PER_ORDER = 2**24
"""Another order is worth trying only where the best one so far promises more work than this."""
_VARIABLES_ORDERED = 20_000
"""Further orders are tried only until about this many variables have been ordered in all."""


class Guide(NamedTuple):
    priorities: list[float]
    """For each variable. The highest goes first."""
    subtracted: Sequence[int] = ()
    """The places of the clauses to branch on before any variable."""


class Structure:
    """What the guides are made from. They share its graph, which is costly to order."""

    def __init__(self, network: Network, store: Store) -> None:
        self.network, self.store = network, store

    @cached_property
    def graph(self) -> "_Graph":
        return _Graph(self.network, self.store)


def as_declared(structure: Structure) -> Guide:
    """The model's own order, which takes one instance after another. Long ranges come last."""
    network = structure.network
    priorities = [_LAST] * len(network.variables)
    for place, var in enumerate(network.decisions):
        if not network.variables[var].finite:
            place = len(network.decisions)
        priorities[var] = -_STRICT * place
    return Guide(priorities)


def by_decomposition(structure: Structure) -> Guide:
    """Bag after bag. The long clauses are subtracted if the tree is far cheaper without them."""
    network, whole = structure.network, structure.graph
    long = [
        place
        for place, each in enumerate(network.constraints)
        if isinstance(each, Clause) and each.result is None
        if len(each.scope) > _LONGEST_SHORT_CLAUSE
    ]
    if long and whole.work > _WORK_PER_ORDER:
        lighter = _Graph(network, structure.store, set(long))
        lighter.try_other_orders()
        if lighter.work * _WORTH_SUBTRACTING * _MOST_GAINED_BY_ORDERS >= whole.work:
            whole.try_other_orders()
        if lighter.work * _WORTH_SUBTRACTING < whole.work:
            return Guide(lighter.priorities(_STRICT), long)
    whole.try_other_orders()
    return Guide(whole.priorities(_STRICT))


def by_constraints(structure: Structure) -> Guide:
    """For a wide tree: a variable that is in many constraints, or in failures, may go ahead."""
    return Guide(structure.graph.priorities(_GENTLE))


class _Graph:
    """The variables to branch on, and the scopes in terms of those, in an elimination order."""

    def __init__(self, network: Network, store: Store, left_out: Container[int] = ()) -> None:
        self._variables, self._store = network.variables, store
        self._sizes: dict[int, int] = {}
        self._scopes: list[list[int]] = []
        self._behind: dict[int, list[int]] = {}
        """For each variable, those to branch on that stand for it."""
        results = {each.result for each in network.constraints}
        inputs = (var for each in network.constraints for var in each.inputs)
        for var in {*network.decisions, *inputs}:
            if var not in results and store.count(var) > 1:
                self._branch_on(var)
        for place, each in enumerate(network.constraints):
            if place not in left_out:
                self._add(each)
        self._ordering = Ordering(self._sizes, self._scopes, limit=_WIDEST_BAG)
        self._orders_tried = 1

    @property
    def work(self) -> float:
        return math.inf if self._ordering.cutset else self._ordering.work

    def try_other_orders(self) -> None:
        most = min(_ORDERS_TRIED, _VARIABLES_ORDERED // (1 + len(self._sizes)))
        while self._orders_tried < most:
            if self._ordering.cutset or self.work <= _WORK_PER_ORDER * self._orders_tried:
                break
            other = Ordering(self._sizes, self._scopes, self._orders_tried, _WIDEST_BAG)
            if other.work < self.work and not other.cutset:
                self._ordering = other
            self._orders_tried += 1

    def priorities(self, step: float) -> list[float]:
        """Equal within a bag, and falling by a step from each bag to the next."""
        cutset = set(self._ordering.cutset)
        scopes = [[var for var in scope if var not in cutset] for scope in self._scopes]
        bags = _Bags(self._ordering.order, list(filter(None, scopes))).from_the_centre()
        priorities = [_LAST] * len(self._variables)
        for place, bag in enumerate(filter(None, [cutset, *bags])):
            for var in bag:
                priorities[var] = -step * place
        return priorities

    def _branch_on(self, var: int) -> None:
        self._sizes[var] = self._store.count(var)
        self._behind[var] = [var]

    def _add(self, constraint: Constraint) -> None:
        store, result = self._store, constraint.result
        is_sum = isinstance(constraint, Linear)
        if is_sum and sum(store.count(var) > 1 for var in constraint.inputs) > _LONGEST_SHORT_SUM:
            return
        scope = list({var for read in constraint.inputs for var in self._behind.get(read, ())})
        if result is not None and store.count(result) > 1:
            of_ranges = is_sum and not any(self._variables[var].finite for var in scope)
            is_narrow = store.count(result) <= _WIDEST_BRANCHED_SUM
            if self._variables[result].finite or (of_ranges and is_narrow and len(scope) > 1):
                self._branch_on(result)
                scope.append(result)
            else:
                self._behind[result] = scope
        if len(scope) > 1 and not is_true_clause(constraint, store):
            self._scopes.append(scope)


class _Bags:
    """The tree decomposition of an elimination order. A bag is named by the variable it ends."""

    def __init__(self, order: list[int], scopes: list[list[int]]) -> None:
        position = {var: place for place, var in enumerate(order)}
        self._order = order
        self._members = {var: {var} for var in order}
        self._parent: dict[int, int] = {}
        self._children: dict[int, list[int]] = {var: [] for var in order}
        self._weight = dict.fromkeys(order, 1)
        """How many bags each subtree has."""
        self._earliest = {var: var for var in order}
        """The first variable of each subtree, in the model's order."""
        for scope in scopes:
            self._members[min(scope, key=position.__getitem__)].update(scope)
        for var in order:
            rest = self._members[var] - {var}
            if rest:
                parent = self._parent[var] = min(rest, key=position.__getitem__)
                self._members[parent] |= rest
                self._children[parent].append(var)
                self._weight[parent] += self._weight[var]
                self._earliest[parent] = min(self._earliest[parent], self._earliest[var])

    def from_the_centre(self) -> list[set[int]]:
        """Each bag's variables that no earlier bag has, depth first from each tree's centre."""
        roots = [var for var in self._order if var not in self._parent]
        roots.sort(key=self._earliest.__getitem__, reverse=True)
        pending = list(map(self._centre, roots))
        visited, placed, found = set(pending), set[int](), []
        while pending:
            bag = pending.pop()
            found.append(self._members[bag] - placed)
            placed |= self._members[bag]
            around = sorted(self._children[bag], key=self._earliest.__getitem__, reverse=True)
            if bag in self._parent:
                around.insert(0, self._parent[bag])
            pending += [other for other in around if other not in visited]
            visited.update(around)
        return found

    def _centre(self, root: int) -> int:
        """The bag without which no part has more than half of the tree."""
        bag = root
        while self._children[bag]:
            heaviest = max(self._children[bag], key=self._weight.__getitem__)
            if 2 * self._weight[heaviest] <= self._weight[root]:
                break
            bag = heaviest
        return bag
