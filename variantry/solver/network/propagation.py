"""Hand a network to the kernel."""

from collections.abc import Iterable
from weakref import WeakKeyDictionary

from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.propagator import Propagator
from variantry.solver.kernel.core.store import Store, words_of
from variantry.solver.kernel.propagators.clause import ClausePropagator
from variantry.solver.kernel.propagators.element import ElementPropagator
from variantry.solver.kernel.propagators.linear import LinearPropagator
from variantry.solver.kernel.propagators.maximum import MaximumPropagator
from variantry.solver.kernel.propagators.power import PowerPropagator
from variantry.solver.kernel.propagators.ratio import RatioPropagator
from variantry.solver.kernel.propagators.select import SelectPropagator
from variantry.solver.kernel.propagators.step_function import StepFunctionPropagator
from variantry.solver.kernel.propagators.table import TablePropagator
from variantry.solver.network import constraints as net


class Propagators:
    """Builds each constraint's propagator once, for all the networks of one model."""

    def __init__(self) -> None:
        self._built: WeakKeyDictionary[net.Constraint, Propagator] = WeakKeyDictionary()

    def engine(self, network: net.Network) -> Engine:
        """An engine that has not filtered yet."""
        propagators = []
        for constraint in network.constraints:
            propagator = self._built.get(constraint)
            if propagator is None:
                propagator = _propagator(constraint, network)
                self._built[constraint] = propagator
            propagators.append(propagator)
        return Engine(Store(network.variables), propagators)


def assume(engine: Engine, literals: Iterable[net.Literal], budget: Budget) -> Engine | None:
    """A filtered copy in which the literals hold, or None if filtering refutes them.

    If time runs out the copy is `interrupted`, and its domains are sound but not final.
    """
    copy = engine.copy(budget)
    consistent = all(copy.restrict(var, mask) for var, mask in literals) and copy.propagate()
    return copy if consistent or copy.interrupted else None


def _propagator(constraint: net.Constraint, network: net.Network) -> Propagator:
    """Each kind of constraint has one propagator. A new kind needs a case here."""
    sizes = [network.variables[var].high + 1 for var in constraint.scope]
    match constraint:
        case net.Table(columns=columns):
            described = [
                (var, size, column.cells, column.codes)
                for var, size, column in zip(constraint.scope, sizes, columns, strict=True)
            ]
            return TablePropagator(described, len(columns[0]))
        case net.Clause(masks=masks):
            return ClausePropagator(constraint.scope, list(map(words_of, masks, sizes)))
        case net.Element(result, (index,), values):
            return ElementPropagator(result, index, values)
        case net.Linear(weights=weights, constant=constant):
            # The result is the last of the scope, and joins the sum with the weight -1.
            return LinearPropagator(constraint.scope, [*weights, -1], constant)
        case net.Maximum(result, arguments):
            return MaximumPropagator(result, arguments)
        case net.Select(result, (condition, then, otherwise)):
            return SelectPropagator(result, condition, then, otherwise)
        case net.Ratio(result, (left, right, divisor)):
            return RatioPropagator(result, left, right, divisor)
        case net.Power(result, (base,), unit, exponent, scale):
            return PowerPropagator(result, base, unit, exponent, scale)
        case net.StepFunction(result, (argument,), cuts, labels):
            return StepFunctionPropagator(result, argument, cuts, labels)
    raise TypeError(f"no propagator for {type(constraint).__name__}")
