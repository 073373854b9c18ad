"""The part of a network that matters to a question."""

from collections.abc import Iterable
from functools import cached_property

from variantry.solver.kernel.store import Store
from variantry.solver.network import Band, Clause, Definition, Element, Network, Table


class Cone:
    """The constraints that restrict, or that define a needed variable. The rest are `idle`.

    `tables` (clauses too) go into a join tree. `circuit` is the arithmetic that runs along it,
    so a long sum ties none of its terms together.
    """

    def __init__(self, network: Network, needed: Iterable[int]) -> None:
        self.network = network
        self._live = set(needed)
        idle, kept = [], []
        for index in reversed(range(len(network.constraints))):
            constraint = network.constraints[index]
            if constraint.result is None or constraint.result in self._live:
                self._live.update(constraint.inputs)
                kept.append(constraint)
            else:
                idle.append(index)
        self.idle = idle[::-1]
        self.tables = tuple(each for each in reversed(kept) if isinstance(each, Table | Clause))
        self.circuit = tuple(each for each in reversed(kept) if isinstance(each, Definition))

    @cached_property
    def intervals(self) -> list[int]:
        """The interval choices that matter."""
        variables = self.network.variables
        return [v for v in self.network.decisions if v in self._live and not variables[v].finite]

    @cached_property
    def constants(self) -> list[int]:
        variables = self.network.variables
        return [var for var in self._live if variables[var].low == variables[var].high]

    @cached_property
    def _settled(self) -> frozenset[int]:
        indices = (each.inputs[0] for each in self.circuit if isinstance(each, Element))
        scopes = (var for each in self.tables for var in each.scope)
        return self.network.finite_decisions.union(self.intervals, indices, scopes)

    def variables(self, store: Store) -> frozenset[int]:
        """The variables of a join tree. A comparison that a requirement has settled adds none."""
        bands = [each.result for each in self.circuit if isinstance(each, Band)]
        return self._settled.union(var for var in bands if store.count(var) > 1)
