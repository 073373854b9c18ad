"""A network in CP-SAT. A finite variable is a Boolean for each value."""

from collections.abc import Container, Iterable, Sequence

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
        if var not in self._values:
            values = self._store.values(var)
            if len(values) <= 2:
                last = self.model.new_bool_var() if values[1:] else self.true
                self._values[var] = dict(zip(values[::-1], (last, ~last), strict=False))
            else:
                self._values[var] = {value: self.model.new_bool_var() for value in values}
                self.model.add_exactly_one(self._values[var].values())
        return self._values[var]

    def among(self, var: int, mask: int) -> Boolean:
        """True exactly when the finite variable is in the mask."""
        inside = [each for value, each in self.values(var).items() if mask >> value & 1]
        outside = [each for value, each in self.values(var).items() if not mask >> value & 1]
        if not inside or not outside:
            return self.true if inside else ~self.true
        if len(inside) == 1 or len(outside) == 1:
            return inside[0] if len(inside) == 1 else ~outside[0]
        if (key := (var, mask)) not in self._literals:
            self._literals[key] = self.model.new_bool_var()
            self.model.add_exactly_one([*outside, self._literals[key]])
        return self._literals[key]

    def number(self, var: int) -> Number:
        if var in self.deferred and var not in self._numbers:
            self._polynomial(self.deferred[var])
        if var not in self._numbers:
            low, high = self._store.bounds(var)
            if low < high and max(-low, high) > 2**57:
                raise DeclinedError("one of its ranges is too long", "use auto")
            if self._network.variables[var].finite:
                values = self.values(var)
                term = weighted_sum((value, indicator(each)) for value, each in values.items())
            else:
                term = self.model.new_int_var(low, high)
            self._numbers[var] = Number(term, low, high)
        return self._numbers[var]

    def term(self, var: int) -> Expression:
        if not (number := self.number(var)).is_exact:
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
        if self._network.variables[var].finite:
            return [~self.among(var, 1 << value)]
        return [self.at_most(var, value - 1), self.at_least(var, value + 1)]

    def read(self, variables: Iterable[int], solution: Sequence[int]) -> Values:
        """The values of exact variables that the model had when it was solved."""
        return {var: self.number(var).term.value(solution) for var in variables}

    def _within(self, number: Number, low: int, high: int) -> Boolean:
        if low > high or (low, high) == (number.low, number.high):
            return ~self.true if low > high else self.true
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
                self._band(constraint)
            case net.Definition(result=var, inputs=inputs):
                bounds = list(map(self._store.bounds, inputs))
                if curve := curve_of(constraint, list(map(self._curve, inputs)), bounds):
                    self._curves[var] = curve
                if curve and curve.degree > 1:
                    self.deferred[var] = constraint
                else:
                    self._arithmetic(constraint)

    def _curve(self, var: int) -> Curve:
        low, high, _ = self._network.variables[var]
        return self._curves.get(var) or (Curve(None, (low,)) if low == high else Curve(var, (0, 1)))

    def _polynomial(self, definition: net.Definition) -> None:
        var, curve = definition.result, self._curves[definition.result]
        assert curve.base is not None
        base = self.number(curve.base)
        small = base.is_exact and not curve.error and curve.steepest(0, base.size) <= LARGEST_EXACT
        cancelling = min(curve.coefficients[1:]) < 0 < max(curve.coefficients[1:])
        if small and not cancelling:
            self._arithmetic(definition)
            return
        x = self._approximations.coarse(base)
        self._settle(var, chords(self.model, curve, x, lambda knot: self._within(x, knot, x.high)))

    def _table(self, table: net.Table) -> None:
        """One row is selected. A value needs a row, and a row needs its cells."""
        domains = list(map(self._store.mask, table.scope))
        cut = (tuple(map(int.__and__, row, domains)) for row in zip(*table.columns, strict=True))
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
                rows_with = (r for cell, rs in by_cell.items() if cell >> value & 1 for r in rs)
                self.model.add_bool_or([~literal, *rows_with])

    def _element(self, element: net.Element) -> None:
        values = self.values(element.inputs[0])
        numbers = [element.values[value] for value in values]
        scale = 1 + max(map(abs, numbers)) // LARGEST_EXACT * 2**20
        numbers = [number // scale for number in numbers]
        term = self.model.new_int_var_from_values(numbers)
        chosen = weighted_sum(zip(numbers, map(indicator, values.values()), strict=True))
        self.model.add(term.equals(chosen))
        self.elements[element.result] = element
        self._settle(element.result, Number(term, min(numbers), max(numbers), scale, scale - 1))

    def _band(self, band: net.StepFunction) -> None:
        number = self.number(band.inputs[0])
        for label, literal in self.values(band.result).items():
            spans = [(number.least(a), number.most(b)) for a, b in band.stretches([label])]
            self.model.add(Relation(number.term, spans), [literal])

    def _arithmetic(self, definition: net.Definition) -> None:
        var, variables = definition.result, self._network.variables
        inputs = [self.number(each) for each in definition.inputs if each not in self._slots]
        size = max(-variables[var].low, variables[var].high)
        if isinstance(definition, net.Ratio):
            size = inputs[0].size * inputs[1].size + inputs[2].size
        exact = all(each.is_exact and each.size <= LARGEST_EXACT for each in inputs)
        if not exact or size > LARGEST_EXACT or isinstance(definition, net.Power):
            inputs = list(map(self.number, definition.inputs))
            self._settle(var, self._approximations.define(definition, inputs))
            return
        model, terms = self.model, [each.term for each in inputs]
        result = model.new_int_var(*self._store.bounds(var))
        self._numbers[var] = Number(result, *self._store.bounds(var))
        match definition:
            case net.Maximum() if var in self._floating or len(terms) < len(definition.inputs):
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
                for case, term in zip((1, 0), terms[1:], strict=True):
                    holds = self._within(
                        inputs[0], max(case, inputs[0].low), min(case, inputs[0].high)
                    )
                    model.add(result.equals(term), [holds])
            case _:
                self._ratio(result, size, *terms)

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
        low, high = self._store.bounds(var)
        least, most = number.least(low), number.most(high)
        if least > number.low or most < number.high:
            self.model.add(number.term.between(least, most))
        self._numbers[var] = number._replace(low=least, high=most) if least <= most else number
        if not number.is_exact:
            self.approximated.add(var)
