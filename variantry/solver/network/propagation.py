"""Hand a network to the kernel."""

from collections.abc import Iterable
from functools import lru_cache
from weakref import WeakKeyDictionary

from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.propagator import Propagator
from variantry.solver.kernel.core.store import Store, words_of
from variantry.solver.kernel.propagators.clause import ClausePropagator
from variantry.solver.kernel.propagators.element import ElementPropagator
from variantry.solver.kernel.propagators.linear import LinearPropagator
from variantry.solver.kernel.propagators.long_linear import LongLinearPropagator
from variantry.solver.kernel.propagators.maximum import MaximumPropagator
from variantry.solver.kernel.propagators.power import PowerPropagator
from variantry.solver.kernel.propagators.ratio import RatioPropagator
from variantry.solver.kernel.propagators.select import SelectPropagator
from variantry.solver.kernel.propagators.short_table import ShortTablePropagator
from variantry.solver.kernel.propagators.sorted_element import SortedElementPropagator
from variantry.solver.kernel.propagators.step_function import StepFunctionPropagator
from variantry.solver.kernel.propagators.table import TablePropagator
from variantry.solver.network import constraints as net

_LONGEST_PLAIN_SUM = 64
"""Up to this many terms, adding them all up costs no more than finding those that changed."""
_MOST_ROWS_OF_SHORT_TABLE = 2
"""Enough for the tie between a choice and its guard. A short table reads every row in each run."""
_LONGEST_SCANNED_ELEMENT = 16
"""Up to this many values, looking at each costs no more than bisection."""
_KEPT_MASKS = 4096
"""Most clauses have the same few masks. The number only bounds memory."""

_words_of = lru_cache(_KEPT_MASKS)(words_of)


class Propagators:
    """Builds each constraint's propagator once, for all the networks of one model."""

    def __init__(self) -> None:
        self._first: dict[net.Constraint, Propagator] = {}
        """Those of the first network, which the others extend. A plain dictionary is faster."""
        self._later: WeakKeyDictionary[net.Constraint, Propagator] = WeakKeyDictionary()

    def engine(self, network: net.Network, further: Iterable[Propagator] = ()) -> Engine:
        """An engine that has not filtered yet. The `further` propagators are its last."""
        if not self._first:
            self._first = {each: _propagator(each, network) for each in network.constraints}
        first = self._first
        propagators = [
            first.get(each) or self._of_extension(each, network) for each in network.constraints
        ]
        return Engine(Store(network.variables), [*propagators, *further])

    def _of_extension(self, constraint: net.Constraint, network: net.Network) -> Propagator:
        if constraint not in self._later:
            self._later[constraint] = _propagator(constraint, network)
        return self._later[constraint]


def assume(engine: Engine, literals: Iterable[net.Literal], budget: Budget) -> Engine | None:
    """A filtered copy in which the literals hold, or None if filtering refutes them.

    If time runs out the copy is `interrupted`, and its domains are sound but not final.
    """
    copy = engine.copy(budget)
    consistent = all(copy.restrict(var, mask) for var, mask in literals) and copy.propagate()
    return copy if consistent or copy.interrupted else None


def _propagator(constraint: net.Constraint, network: net.Network) -> Propagator:
    """A new kind of constraint needs a case here."""
    match constraint:
        case net.Clause():
            scope, variables = constraint.scope, network.variables
            masks = [
                _words_of(mask, variables[var].high + 1)
                for var, mask in zip(scope, constraint.masks, strict=True)
            ]
            return ClausePropagator(scope, masks)
        case net.Table():
            return _table_propagator(constraint, network)
        case net.Element(result, (index,), values):
            if len(values) > _LONGEST_SCANNED_ELEMENT and _is_monotone(values):
                return SortedElementPropagator(result, index, values)
            return ElementPropagator(result, index, values)
        case net.Linear(weights=weights, constant=constant):
            kind = LongLinearPropagator if len(weights) > _LONGEST_PLAIN_SUM else LinearPropagator
            # The result is the last of the scope, and joins the sum with the weight -1.
            return kind(constraint.scope, [*weights, -1], constant)
        case net.Maximum(result, arguments):
            return MaximumPropagator(result, arguments)
        case net.Select(result, (condition, then, otherwise)):
            return SelectPropagator(result, condition, then, otherwise)
        case net.Ratio(result, (left, right, divisor)):
            return RatioPropagator(result, left, right, divisor)
        case net.RisingFunction(result, (base,), unit, exponent, scale, function):
            return PowerPropagator(result, base, unit, exponent, scale, function)
        case net.StepFunction(result, (argument,), cuts, labels):
            return StepFunctionPropagator(result, argument, cuts, labels)
    raise TypeError(f"no propagator for {type(constraint).__name__}")


def _table_propagator(table: net.Table, network: net.Network) -> Propagator:
    sizes = [network.variables[var].high + 1 for var in table.scope]
    rows = len(table.columns[0])
    if rows <= _MOST_ROWS_OF_SHORT_TABLE:
        cells = [
            _words_of(mask, size)
            for size, column in zip(sizes, table.columns, strict=True)
            for mask in column
        ]
        return ShortTablePropagator(table.scope, cells)
    described = [
        (var, size, column.cells, column.codes)
        for var, size, column in zip(table.scope, sizes, table.columns, strict=True)
    ]
    return TablePropagator(described, rows)


def _is_monotone(values: tuple[int, ...]) -> bool:
    rising = tuple(sorted(values))
    return values in (rising, rising[::-1])
