"""Hand a question to the kernel's count by search, in a network of its own."""

from dataclasses import fields

from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.interactive.count_clauses import simplified
from variantry.solver.interactive.count_priorities import Guide
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.counting.component_counter import ComponentCounter
from variantry.solver.kernel.counting.count_cache import CountCache
from variantry.solver.kernel.counting.residuals import Residuals
from variantry.solver.network.constraints import (
    Clause,
    Constraint,
    Element,
    Linear,
    Network,
    Table,
)
from variantry.solver.network.propagation import Propagators

_STACK_MEMORY_DIVISOR = 4
"""The components on the search's path get a quarter of the memory, and the cache gets half."""


class CountSearch:
    """Counts the values of a network's decisions, in the cases of one question.

    `question` is a filtered engine whose domains hold those of every case. All runs share a cache.
    """

    def __init__(
        self, network: Network, question: Engine, propagators: Propagators, memory: int
    ) -> None:
        self.network = simplified(network, question.store, question.budget)
        self._engine = propagators.engine(self.network)
        self._residuals = Residuals([each.high - each.low + 1 for each in network.variables])
        variables = set(network.decisions)
        for place, constraint in enumerate(self.network.constraints):
            _describe(self._residuals, place, constraint)
            variables.update(constraint.scope)
        self._variables = sorted(variables)
        self._cache = CountCache(memory // 2)
        self._stack_memory = memory // _STACK_MEMORY_DIVISOR

    def count(self, case: Engine, guide: Guide, budget: Budget) -> int | None:
        """None if the budget runs out. The next run skips the components that this one finished."""
        engine = self._engine.copy(case.budget)
        if not engine.narrow_to(case.store, len(self.network.variables)):
            if engine.interrupted:
                raise OutOfTimeError
            return 0
        engine.budget = budget
        counter = ComponentCounter(
            self._residuals,
            engine,
            self._variables,
            guide.priorities,
            guide.subtracted,
            self._cache,
            self._stack_memory,
        )
        try:
            count: int | None = counter.run()
        except MemoryError:
            raise DeclinedError("it is too large for the memory limit", "raise the limit") from None
        return count


def _describe(residuals: Residuals, place: int, constraint: Constraint) -> None:
    scope, result = constraint.scope, constraint.result
    if isinstance(constraint, Clause):
        residuals.add_clause(place, scope, result, constraint.masks)
    elif isinstance(constraint, Table):
        columns = [(column.cells, column.codes) for column in constraint.columns]
        residuals.add_table(place, scope, result, columns)
    elif isinstance(constraint, Linear):
        residuals.add_linear(place, scope, constraint.weights, constraint.constant)
    elif isinstance(constraint, Element):
        residuals.add_element(place, scope, content_of(constraint))
    else:
        residuals.add_other(place, scope, result, content_of(constraint))


def content_of(constraint: Constraint) -> tuple[object, ...]:
    """Its kind, and the fields that this kind adds."""
    if isinstance(constraint, Table):
        return Table, *map(tuple, constraint.columns)
    own = fields(constraint)[len(fields(Constraint)) :]
    return type(constraint), *(getattr(constraint, field.name) for field in own)
