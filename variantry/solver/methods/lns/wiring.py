"""Turn a cone into the kernel's `Circuit`, for local search.

An `Element` that a sum reads becomes one of the sum's terms, and gets no node of its own. Most
definitions of a large model are of that kind.
"""

from collections import defaultdict
from collections.abc import Sequence

from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.evolution.circuit import Circuit, Kind, propagators_of
from variantry.solver.kernel.propagators.table import TablePropagator
from variantry.solver.network import constraints as net
from variantry.solver.network.cone import Cone
from variantry.solver.task import Task

_Term = tuple[int, int, int]
"""A variable, its weight, and the list of what each of its values is worth."""

_NONE = -1
"""The kernel's word for no result, and for a term without entries."""
_CONSTRAINTS_PER_POLL = 256
"""Reading the clock costs about as much as wiring one."""


class Wiring:
    """Raises `OutOfTimeError`, or `DeclinedError` for a constraint that it cannot evaluate."""

    def __init__(
        self,
        cone: Cone,
        engine: Engine,
        assumptions: Sequence[net.Literal],
        objectives: Sequence[int],
        budget: Budget,
    ) -> None:
        self._network = network = cone.network
        store = engine.store
        self._genes = [var for var in network.decisions if store.count(var) > 1]
        self.circuit = Circuit(network.variables, store, self._genes)
        self._lists: dict[tuple[int, ...], int] = {}
        self._mask_lists: dict[tuple[int, int], int] = {}
        self._unwired: dict[int, net.Element] = {}
        self._steps: dict[int, net.StepFunction] = {}
        self._undefined = set(network.undefined).difference(network.decisions)
        """Constants, and the outcomes of lookups that are yet to come."""

        self.maxima = [_maxima_in(var, cone.definitions) for var in objectives]
        """For each objective, the maxima that it adds up, with their factors."""
        self._smoothed = {var for each in self.maxima for var in each}
        idle, propagators = set(cone.idle), propagators_of(engine)
        for index, constraint in enumerate(network.constraints):
            if index % _CONSTRAINTS_PER_POLL == 0 and budget.expired:
                raise OutOfTimeError
            if index not in idle:
                self._add(constraint, propagators[index])
        for var, mask in assumptions:
            self._add_clause([var], [mask])
        self._wire_elements(objectives)

    @classmethod
    def of_task(cls, task: Task) -> "Wiring":
        problem, objectives = task.problem, task.objectives
        cone = problem.cone(objectives)
        return cls(cone, task.engine, problem.assumptions, objectives, task.budget)

    def families(self) -> list[list[int]]:
        """The open genes, grouped so that those of one group have the same range of codes."""
        families = defaultdict(list)
        for var in self._genes:
            families[self._network.variables[var]].append(var)
        return list(families.values())

    def _add(self, constraint: net.Constraint, propagator: object) -> None:
        match constraint:
            case net.Element():
                self._unwired[constraint.result] = constraint
            case net.Linear(result, inputs, weights, constant):
                terms = list(map(self._term, inputs, weights))
                self.circuit.add_node(Kind.SUM, result, terms, constant)
            case net.Clause(None, inputs, masks):
                self._add_clause(inputs, masks)
            case net.Clause(result, inputs, masks):
                # Of a gate's clauses, this one lists all that can make it true.
                if masks[-1] == net.IS_FALSE:
                    self.circuit.add_node(Kind.ANY, result, self._literals(inputs, masks))
            case net.Table():
                self._add_table(constraint, propagator)
            case net.StepFunction(result, inputs, cuts, labels):
                self._steps[result] = constraint
                stretches = zip((-net.LIMIT, *cuts), labels, strict=True)
                numbers = [number for stretch in stretches for number in stretch]
                self.circuit.add_node(Kind.STEP, result, self._read(inputs), numbers=numbers)
            case net.Maximum(result, inputs):
                smoothed = int(result in self._smoothed)
                self.circuit.add_node(Kind.MAXIMUM, result, self._read(inputs), smoothed)
            case net.Select(result, inputs):
                self.circuit.add_node(Kind.SELECT, result, self._read(inputs))
            case net.Ratio(result, inputs):
                self.circuit.add_node(Kind.RATIO, result, self._read(inputs))
            case net.RisingFunction(result, inputs):
                self.circuit.add_node(Kind.POWER, result, self._read(inputs), propagator=propagator)
            case _:
                raise DeclinedError("local search cannot evaluate it", "use another method")

    def _add_clause(self, variables: Sequence[int], masks: Sequence[int]) -> None:
        """If it compares a number, it also reads that, to tell a near miss from a far one."""
        terms = self._literals(variables, masks)
        ranges: list[int] = []
        for var, mask in zip(variables, masks, strict=True):
            step = self._steps.get(var)
            if step:
                labels = [label for label in step.labels if mask >> label & 1]
                ranges = [end for stretch in step.stretches(labels) for end in stretch]
                terms += self._read(step.inputs)
                break
        self.circuit.add_node(Kind.CLAUSE, _NONE, terms, numbers=ranges)

    def _add_table(self, table: net.Table, propagator: object) -> None:
        """A lookup restricts its inputs, and also gives its last variable."""
        *inputs, last = table.scope
        if not isinstance(propagator, TablePropagator):
            propagator = self._indexed(table)
        if table.result is None and last not in self._undefined:
            self.circuit.add_node(Kind.TABLE, _NONE, self._read(table.scope), propagator=propagator)
            return
        self._undefined.discard(last)
        results = list(table.columns[-1].map(lambda mask: mask.bit_length() - 1))
        terms = self._read(inputs)
        self.circuit.add_node(Kind.TABLE, last, terms, numbers=results, propagator=propagator)

    def _indexed(self, table: net.Table) -> TablePropagator:
        """The circuit finds rows by this propagator's index, which the engine's may not have."""
        columns = [
            (var, self._network.variables[var].high + 1, column.cells, column.codes)
            for var, column in zip(table.scope, table.columns, strict=True)
        ]
        return TablePropagator(columns, len(table.columns[0]))

    def _term(self, var: int, weight: int) -> _Term:
        element = self._unwired.get(var)
        if element is None:
            return var, weight, _NONE
        return element.inputs[0], weight, self._entries(element.values)

    def _literals(self, variables: Sequence[int], masks: Sequence[int]) -> list[_Term]:
        """Terms that count the literals that hold."""
        terms: list[_Term] = []
        for var, mask in zip(variables, masks, strict=False):
            size = self._network.variables[var].high + 1
            if (mask, size) not in self._mask_lists:
                flags = tuple(mask >> value & 1 for value in range(size))
                self._mask_lists[mask, size] = self._entries(flags)
            terms.append((var, 1, self._mask_lists[mask, size]))
        return terms

    def _read(self, variables: Sequence[int]) -> list[_Term]:
        """Terms of no weight, for a node that reads its inputs' values."""
        self._wire_elements(variables)
        # What has been read can no longer be defined: its node would come too late.
        self._undefined.difference_update(variables)
        return [(var, 0, _NONE) for var in variables]

    def _wire_elements(self, variables: Sequence[int]) -> None:
        for var in variables:
            if var in self._unwired:
                self.circuit.add_node(Kind.SUM, var, [self._term(var, 1)])
                del self._unwired[var]

    def _entries(self, numbers: tuple[int, ...]) -> int:
        entries = self._lists.get(numbers)
        if entries is None:
            entries = self._lists[numbers] = self.circuit.add_entries(numbers)
        return entries


def _maxima_in(objective: int, definitions: Sequence[net.Definition]) -> dict[int, float]:
    """The maxima that reach the objective through sums alone, and that it wants low."""
    factors: dict[int, float] = defaultdict(float, {objective: 1.0})
    maxima = {}
    for each in reversed(definitions):
        if each.result not in factors:
            continue
        if isinstance(each, net.Linear):
            for var, weight in zip(each.inputs, each.weights, strict=True):
                factors[var] += weight * factors[each.result]
        elif isinstance(each, net.Maximum) and factors[each.result] > 0:
            maxima[each.result] = factors[each.result]
    return maxima
