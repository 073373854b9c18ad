"""A network in CP-SAT. A finite variable is a Boolean for each value.

Any other variable is a `Number`. It is exact where CP-SAT's 64 bits allow, and otherwise has a
known error. A test on an inexact number passes wherever the true value might, so the translation
keeps every solution of the network, and may have more.
"""

from collections.abc import Container, Iterable, Sequence
from operator import and_

from variantry.solver.errors import DeclinedError
from variantry.solver.external.process import start_early
from variantry.solver.kernel.core.store import Store
from variantry.solver.methods.cp_sat.curves import Curve, chords, curve_of
from variantry.solver.methods.cp_sat.model import (
    LEAST,
    MOST,
    Boolean,
    Expression,
    Model,
    Relation,
    indicator,
    weighted_sum,
)
from variantry.solver.methods.cp_sat.numbers import LARGEST_EXACT, Approximations, Number
from variantry.solver.network import constraints as net

Values = dict[int, int]
"""The values of some of the network's variables."""

_LARGEST_RANGE = 2**57
"""CP-SAT refuses a model whose sums could overflow 64 bits, so a variable stays well below that."""
_ELEMENT_SCALE = 2**20
"""An element's values are divided by about this, for each time that they exceed what is exact."""


class Translation:
    """Domains come from the filtered store. A maximum in `floating` need only cover its inputs."""

    def __init__(
        self,
        network: net.Network,
        constraints: Iterable[net.Constraint],
        store: Store,
        floating: Container[int],
    ) -> None:
        start_early("cp_sat")
        self.model = Model()
        self.true = self.model.true
        self.elements: dict[int, net.Element] = {}
        self.approximated: set[int] = set()
        """The variables whose numbers are not exact."""
        self._network = network
        self._store = store
        self._floating = floating
        self._approximations = Approximations(self.model)
        self._values: dict[int, dict[int, Boolean]] = {}
        self._numbers: dict[int, Number] = {}
        self._literals: dict[tuple[int, int], Boolean] = {}
        self._ranges: dict[tuple[Expression, int, int], Boolean] = {}
        self._curves: dict[int, Curve] = {}
        self.deferred: dict[int, net.Definition] = {}
        """Polynomials. One is translated only when something other than a polynomial reads it."""
        self._slots = set(network.shop.slots if network.shop else ())
        for constraint in constraints:
            self._add(constraint)

    def has(self, var: int) -> bool:
        return var in self._values or var in self._numbers

    def values(self, var: int) -> dict[int, Boolean]:
        """For each value of a finite variable, the literal that says that it is taken."""
        if var not in self._values:
            values = self._store.values(var)
            if len(values) == 1:
                self._values[var] = {values[0]: self.true}
            elif len(values) == 2:
                is_second = self.model.new_bool_var()
                self._values[var] = {values[1]: is_second, values[0]: ~is_second}
            else:
                self._values[var] = {value: self.model.new_bool_var() for value in values}
                self.model.add_exactly_one(self._values[var].values())
        return self._values[var]

    def among(self, var: int, mask: int) -> Boolean:
        """True exactly when the finite variable is in the mask."""
        inside = [each for value, each in self.values(var).items() if mask >> value & 1]
        outside = [each for value, each in self.values(var).items() if not mask >> value & 1]
        if not inside:
            return ~self.true
        if not outside:
            return self.true
        if len(inside) == 1:
            return inside[0]
        if len(outside) == 1:
            return ~outside[0]
        key = var, mask
        if key not in self._literals:
            self._literals[key] = self.model.new_bool_var()
            self.model.add_exactly_one([*outside, self._literals[key]])
        return self._literals[key]

    def number(self, var: int) -> Number:
        if var in self.deferred and var not in self._numbers:
            self._polynomial(self.deferred[var])
        if var not in self._numbers:
            low, high = self._store.bounds(var)
            if low < high and max(-low, high) > _LARGEST_RANGE:
                raise DeclinedError("one of its ranges is too long", "use auto")
            if self._network.variables[var].finite:
                values = self.values(var)
                term = weighted_sum((value, indicator(each)) for value, each in values.items())
            else:
                term = self.model.new_int_var(low, high)
            self._numbers[var] = Number(term, low, high)
        return self._numbers[var]

    def term(self, var: int) -> Expression:
        """For a variable that must be exact."""
        number = self.number(var)
        if not number.is_exact:
            raise DeclinedError("its times or amounts have too many digits", "use auto")
        return number.term

    def at_most(self, var: int, value: int) -> Boolean:
        """It can be true wherever the variable is at most the value. If exact, only there."""
        number = self.number(var)
        return self._within(number, number.low, number.most(value))

    def at_least(self, var: int, value: int) -> Boolean:
        number = self.number(var)
        return self._within(number, number.least(value), number.high)

    def differs(self, var: int, value: int) -> list[Boolean]:
        """Literals of which one can be true wherever the variable has another value."""
        if self._network.variables[var].finite:
            return [~self.among(var, 1 << value)]
        return [self.at_most(var, value - 1), self.at_least(var, value + 1)]

    def read(self, variables: Iterable[int], solution: Sequence[int]) -> Values:
        """The values of exact variables that the model had when it was solved."""
        return {var: self.number(var).term.value(solution) for var in variables}

    def _within(self, number: Number, low: int, high: int) -> Boolean:
        """True exactly when the number's term is from `low` to `high`."""
        if low > high:
            return ~self.true
        if (low, high) == (number.low, number.high):
            return self.true
        key = number.term, low, high
        if key not in self._ranges:
            literal = self._ranges[key] = self.model.new_bool_var()
            self.model.add(number.term.between(low, high), [literal])
            self.model.add(Relation(number.term, [(LEAST, low - 1), (high + 1, MOST)]), [~literal])
        return self._ranges[key]

    def _add(self, constraint: net.Constraint) -> None:
        if all(self._store.count(var) == 1 for var in constraint.scope):
            # Filtering has checked it, and its numbers may be too fine for CP-SAT.
            return
        match constraint:
            case net.Clause(masks=masks):
                self.model.add_bool_or(map(self.among, constraint.scope, masks))
            case net.Table():
                self._table(constraint)
            case net.Element():
                self._element(constraint)
            case net.StepFunction():
                self._step_function(constraint)
            case net.Definition(result=var, inputs=inputs):
                bounds = list(map(self._store.bounds, inputs))
                curve = curve_of(constraint, list(map(self._curve, inputs)), bounds)
                if curve:
                    self._curves[var] = curve
                if curve and curve.degree > 1:
                    self.deferred[var] = constraint
                else:
                    self._arithmetic(constraint)

    def _curve(self, var: int) -> Curve:
        """The variable as a polynomial: in another, or else as a constant, or in itself."""
        if var in self._curves:
            return self._curves[var]
        low, high, _ = self._network.variables[var]
        return Curve(None, (low,)) if low == high else Curve(var, (0, 1))

    def _polynomial(self, definition: net.Definition) -> None:
        """Exactly, if its numbers are small and its terms do not cancel. Otherwise by chords."""
        var = definition.result
        curve = self._curves[var]
        assert curve.base is not None
        base = self.number(curve.base)
        small = base.is_exact and not curve.error and curve.steepest(0, base.size) <= LARGEST_EXACT
        cancelling = min(curve.coefficients[1:]) < 0 < max(curve.coefficients[1:])
        if small and not cancelling:
            self._arithmetic(definition)
            return
        coarse = self._approximations.coarse(base)

        def at_least(knot: int) -> Boolean:
            return self._within(coarse, knot, coarse.high)

        self._settle(var, chords(self.model, curve, coarse, at_least))

    def _table(self, table: net.Table) -> None:
        """One row is selected. A value needs a row, and a row needs its cells."""
        domains = list(map(self._store.mask, table.scope))
        # Cut down to the domains, some rows become equal, and some get an empty cell.
        cut = (tuple(map(and_, row, domains)) for row in zip(*table.columns, strict=True))
        rows = [row for row in dict.fromkeys(cut) if all(row)]
        selected = [self.model.new_bool_var() for _ in rows]
        self.model.add_exactly_one(selected)
        for var, cells in zip(table.scope, zip(*rows, strict=True), strict=False):
            by_cell: dict[int, list[Boolean]] = {}
            for cell, row in zip(cells, selected, strict=True):
                by_cell.setdefault(cell, []).append(row)
            for cell, having in by_cell.items():
                self.model.add_at_most_one([*having, ~self.among(var, cell)])
            for value, literal in self.values(var).items():
                supports = [
                    row for cell, having in by_cell.items() if cell >> value & 1 for row in having
                ]
                self.model.add_bool_or([~literal, *supports])

    def _element(self, element: net.Element) -> None:
        values = self.values(element.inputs[0])
        numbers = [element.values[value] for value in values]
        scale = 1 + max(map(abs, numbers)) // LARGEST_EXACT * _ELEMENT_SCALE
        numbers = [number // scale for number in numbers]
        term = self.model.new_int_var_from_values(numbers)
        chosen = weighted_sum(zip(numbers, map(indicator, values.values()), strict=True))
        self.model.add(term.equals(chosen))
        self.elements[element.result] = element
        number = Number(term, min(numbers), max(numbers), scale, error=scale - 1)
        self._settle(element.result, number)

    def _step_function(self, function: net.StepFunction) -> None:
        number = self.number(function.inputs[0])
        for label, literal in self.values(function.result).items():
            stretches = function.stretches([label])
            spans = [(number.least(first), number.most(last)) for first, last in stretches]
            self.model.add(Relation(number.term, spans), [literal])

    def _arithmetic(self, definition: net.Definition) -> None:
        """Exactly, where the inputs are exact and no number gets too large."""
        var, variables = definition.result, self._network.variables
        inputs = [self.number(each) for each in definition.inputs if each not in self._slots]
        if isinstance(definition, net.Ratio):
            left, right, divisor = inputs
            size = left.size * right.size + divisor.size
        else:
            size = max(-variables[var].low, variables[var].high)
        exact = all(each.is_exact and each.size <= LARGEST_EXACT for each in inputs)
        if exact and size <= LARGEST_EXACT and not isinstance(definition, net.Power):
            self._define_exactly(definition, inputs, size)
        else:
            inputs = list(map(self.number, definition.inputs))
            self._settle(var, self._approximations.define(definition, inputs))

    def _define_exactly(self, definition: net.Definition, inputs: list[Number], size: int) -> None:
        """`inputs` leave out the jobs' slots. `size` bounds every number on the way."""
        model, var = self.model, definition.result
        terms = [each.term for each in inputs]
        low, high = self._store.bounds(var)
        result = model.new_int_var(low, high)
        self._numbers[var] = Number(result, low, high)
        reads_slot = len(inputs) < len(definition.inputs)
        match definition:
            case net.Maximum() if var in self._floating or reads_slot:
                # A job's slot is simply its start, which may be any time once it is ready.
                for term in terms:
                    model.add(result >= term)
                for slot in self._slots.intersection(definition.inputs):
                    model.add(self.number(slot).term.equals(result))
            case net.Maximum():
                model.add_max_equality(result, terms)
            case net.Linear(weights=weights, constant=constant):
                terms = [self.number(each).term for each in definition.inputs]
                model.add(result.equals(weighted_sum(zip(weights, terms, strict=True)) + constant))
            case net.Select():
                condition, then, otherwise = inputs
                for truth, branch in ((1, then), (0, otherwise)):
                    holds = self._within(
                        condition, max(truth, condition.low), min(truth, condition.high)
                    )
                    model.add(result.equals(branch.term), [holds])
            case _:
                left, right, divisor = terms
                self._ratio(result, size, left, right, divisor)

    def _ratio(
        self,
        result: Expression,
        size: int,
        left: Expression,
        right: Expression,
        divisor: Expression,
    ) -> None:
        """CP-SAT's own division rounds towards zero, and the network's rounds down."""

        def times(one: Expression, other: Expression) -> Expression:
            if not one.weights:
                return other * one.constant
            if not other.weights:
                return one * other.constant
            product = self.model.new_int_var(-size, size)
            self.model.add_multiplication_equality(product, one, other)
            return product

        rest = times(left, right) - times(result, divisor)
        self.model.add(rest >= 0)
        self.model.add(rest <= divisor - 1)

    def _settle(self, var: int, number: Number) -> None:
        """Make this the variable's number, and hold it to the variable's bounds."""
        low, high = self._store.bounds(var)
        least, most = number.least(low), number.most(high)
        if least > number.low or most < number.high:
            self.model.add(number.term.between(least, most))
        self._numbers[var] = number._replace(low=least, high=most) if least <= most else number
        if not number.is_exact:
            self.approximated.add(var)
