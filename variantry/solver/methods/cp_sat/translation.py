"""A network in CP-SAT. `logic` and `tables` take its finite part, and this its arithmetic.

Sums and functions of one choice are inlined, so that a rule is one linear constraint on the
choices. Each variable of the arithmetic is a `Number`.

A number is exact where CP-SAT's 64 bits allow, and otherwise has a
known error. A test on an inexact number passes wherever the true value might, so the translation
keeps every solution of the network, and may have more.
"""

from collections import Counter
from collections.abc import Container, Iterable, Sequence

from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.methods.cp_sat.counts import Counts
from variantry.solver.methods.cp_sat.curves import Curve, chords, curve_of
from variantry.solver.methods.cp_sat.logic import Logic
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
from variantry.solver.methods.cp_sat.patterns import Patterns
from variantry.solver.methods.cp_sat.simplifying import (
    Gate,
    Rows,
    Simplified,
    unknown_kind,
    values_in,
)
from variantry.solver.methods.cp_sat.tables import Tables
from variantry.solver.network import constraints as net

Values = dict[int, int]
"""The values of some of the network's variables."""

_LARGEST_RANGE = 2**57
"""CP-SAT refuses a model whose sums could overflow 64 bits, so a variable stays well below that."""
_ELEMENT_SCALE = 2**20
"""An element's values are divided by about this, for each time that they exceed what is exact."""
_LARGEST_INLINED = 2**24
"""A larger number keeps a variable of its own. Inlined, such numbers made CP-SAT take seconds over
small models with products, and their terms could add up to what it takes for an overflow."""
_LONGEST_COPIED = 16
"""A longer sum gets a variable if several constraints read it, and so is written only once."""
_MOST_CASES = 8
"""A product is split by the values of a factor with at most this many. Each costs a variable."""


class Translation:
    """A maximum in `floating` need only cover its inputs.

    The members that have `patterns` are left out, and only counted.
    """

    def __init__(
        self, simplified: Simplified, floating: Container[int], patterns: Patterns | None = None
    ) -> None:
        constraints = patterns.rest if patterns else simplified.constraints
        self.model = Model()
        self.true = self.model.true
        self.logic = Logic(self.model, simplified, constraints, self._compare)
        self.counts = Counts(self.logic, patterns.stocks if patterns else ())
        self.elements: dict[int, net.Element] = {}
        self.approximated: set[int] = set()
        """The variables whose numbers are not exact."""
        self._network = network = simplified.network
        self._store = simplified.store
        self.constraints = constraints
        self._scope = simplified.scope - patterns.variables if patterns else simplified.scope
        self._floating = floating
        self._approximations = Approximations(self.model)
        self._numbers: dict[int, Number] = {}
        self._singles: dict[tuple[Expression, int, int], Expression] = {}
        self._ranges: dict[tuple[Expression, int, int], Boolean] = {}
        self._curves: dict[int, Curve] = {}
        self.deferred: dict[int, net.Definition] = {}
        """Polynomials. One is translated only when something other than a polynomial reads it."""
        self._slots = set(network.shop.slots if network.shop else ())
        self._timed = set(network.shop.variables if network.shop else ())
        self._readers = Counter(var for each in constraints for var in each.inputs)
        self._tables = Tables(self.logic)
        # The rules come last, so that they use the literals that the definitions need anyway.
        for constraint in sorted(constraints, key=lambda each: isinstance(each, net.Clause)):
            if simplified.budget.expired:
                raise OutOfTimeError
            self._add(constraint)
        self._tables.finish()
        self.counts.finish()
        self.logic.flush()

    def has(self, var: int) -> bool:
        return var in self._scope or var in self._numbers

    def values(self, var: int) -> list[int]:
        """Those of a finite variable."""
        return values_in(self.logic.domains[var])

    def among(self, var: int, mask: int) -> Boolean:
        """True exactly when the finite variable is in the mask."""
        literal = self.logic.among(var, mask)
        self.logic.flush()
        return literal

    def number(self, var: int) -> Number:
        if var in self.deferred and var not in self._numbers:
            self._polynomial(self.deferred[var])
        if var not in self._numbers:
            low, high = self._store.bounds(var)
            if low < high and max(-low, high) > _LARGEST_RANGE:
                raise DeclinedError("one of its ranges is too long", "use auto")
            if self._network.variables[var].finite:
                term = self.logic.function(var, range(self._network.variables[var].high + 1))
                self.logic.flush()
            else:
                term = self.model.new_int_var(low, high)
            self._numbers[var] = Number(term, low, high)
        return self._numbers[var]

    def term(self, var: int) -> Expression:
        """For a variable that must be exact."""
        number = self.number(var)
        if not number.is_exact:
            raise DeclinedError("its times or amounts have too many digits", "use auto")
        return self._single(number).term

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
        values = {var: self.number(var).term.value(solution) for var in variables}
        return values | self.counts.read(solution)

    def single(self, var: int) -> Number:
        """Its number, with at most one variable in the term."""
        return self._single(self.number(var))

    def _single(self, number: Number) -> Number:
        """The same number, with at most one variable in its term, and that no wider than it."""
        term = number.term
        least, most = self.model.range_of(term)
        if len(term.weights) <= 1 and number.low <= least and most <= number.high:
            return number
        key = term, number.low, number.high
        if key not in self._singles:
            self._singles[key] = self.model.new_int_var(number.low, number.high)
            self.model.add(self._singles[key].equals(term))
        return number._replace(term=self._singles[key])

    def _within(self, number: Number, low: int, high: int) -> Boolean:
        """True exactly when the number's term is from `low` to `high`."""
        if low > high:
            return ~self.true
        if (low, high) == (number.low, number.high):
            return self.true
        number = self._single(number)
        key = number.term, low, high
        if key not in self._ranges:
            literal = self._ranges[key] = self.model.new_bool_var()
            self.model.add(number.term.between(low, high), [literal])
            self.model.add(Relation(number.term, [(LEAST, low - 1), (high + 1, MOST)]), [~literal])
        return self._ranges[key]

    def _add(self, constraint: net.Constraint) -> None:
        match constraint:
            case net.Clause(masks=masks):
                self.logic.require(map(net.Literal, constraint.inputs, masks))
            case Rows():
                self._tables.add(constraint)
            case net.StepFunction(result=var, labels=labels):
                # Unless the store has narrowed it, the logic translates it when it is read.
                if not set(labels).issubset(self.values(var)):
                    self._compare(constraint, self.logic.domains[var], ())
            case Gate():
                pass  # The logic translates it when it is read.
            case net.Element():
                self._element(constraint)
            case net.Linear(result=var) if var in self.counts.shares:
                self._sum_with_counts(constraint)
            case net.Linear() | net.Maximum() | net.Select() | net.Ratio() | net.RisingFunction():
                var, inputs = constraint.result, constraint.inputs
                bounds = list(map(self._store.bounds, inputs))
                curve = curve_of(constraint, list(map(self._curve, inputs)), bounds)
                if isinstance(constraint, net.Ratio) and var not in self._network.rounded:
                    # The steps of a `floor` are meant, and no polynomial has them.
                    curve = curve if self._network.variables[inputs[2]].high == 1 else None
                if curve:
                    self._curves[var] = curve
                if curve and curve.degree > 1:
                    self.deferred[var] = constraint
                else:
                    self._arithmetic(constraint)
            case _:
                raise unknown_kind(constraint)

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
        coarse = self._approximations.coarse(self._single(base))

        def at_least(knot: int) -> Boolean:
            return self._within(coarse, knot, coarse.high)

        self._settle(var, chords(self.model, curve, coarse, at_least))

    def _element(self, element: net.Element) -> None:
        var, [index] = element.result, element.inputs
        taken = {element.values[value] for value in self.values(index)}
        size = max(map(abs, taken))
        scale = 1 + size // LARGEST_EXACT * _ELEMENT_SCALE
        term = self.logic.function(index, [value // scale for value in element.values])
        if len(term.weights) > 1 and (size > _LARGEST_INLINED or var in self._timed):
            chosen, term = term, self.model.new_int_var_from_values(v // scale for v in taken)
            self.model.add(term.equals(chosen))
        self.elements[var] = element
        self._settle(var, Number(term, min(taken) // scale, max(taken) // scale, scale, scale - 1))

    def _compare(self, function: net.StepFunction, mask: int, only_if: Sequence[Boolean]) -> None:
        """Wherever all the literals hold, the function's result is in the mask."""
        number = self.number(function.inputs[0])
        spans = []
        for first, last in function.stretches(values_in(mask)):
            low, high = number.least(first), number.most(last)
            # The number's own bounds hold already.
            if low <= high:
                spans.append(
                    (LEAST if low == number.low else low, MOST if high == number.high else high)
                )
        if len(only_if) == 1 and number.size <= _LARGEST_INLINED:
            self.model.add_in_perspective(Relation(number.term, spans), only_if[0])
        else:
            self.model.add(Relation(number.term, spans), only_if)

    def _sum_with_counts(self, definition: net.Linear) -> None:
        """Its inputs are those outside the members that are counted."""
        var, terms = definition.result, (self.number(each).term for each in definition.inputs)
        total = weighted_sum(zip(definition.weights, terms, strict=True)) + definition.constant
        total += self.counts.shares[var]
        low, high = self._store.bounds(var)
        self.model.add(total.between(low, high))
        self._inline(var, Number(total, low, high))

    def _sum(self, definition: net.Linear) -> Number:
        terms = list(zip(definition.weights, map(self.number, definition.inputs), strict=True))
        low = high = definition.constant
        for weight, number in terms:
            low += weight * (number.low if weight > 0 else number.high)
            high += weight * (number.high if weight > 0 else number.low)
        total = weighted_sum((weight, number.term) for weight, number in terms)
        return Number(total + definition.constant, low, high)

    def _inline(self, var: int, number: Number) -> None:
        copied = self._readers[var] > 1 and len(number.term.weights) > _LONGEST_COPIED
        if copied or number.size > _LARGEST_INLINED:
            number = self._single(number)
        self._settle(var, number)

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
        if exact and size <= LARGEST_EXACT and not isinstance(definition, net.RisingFunction):
            self._define_exactly(definition, inputs, size)
        else:
            inputs = list(map(self.single, definition.inputs))
            self._settle(var, self._approximations.define(definition, inputs))

    def _define_exactly(self, definition: net.Definition, inputs: list[Number], size: int) -> None:
        """`inputs` leave out the jobs' slots. `size` bounds every number on the way."""
        model, var = self.model, definition.result
        if isinstance(definition, net.Linear) and var not in self._timed:
            self._inline(var, self._sum(definition))
            return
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
                model.add_max_equality(result, [self._single(each).term for each in inputs])
            case net.Linear():
                model.add(result.equals(self._sum(definition).term))
            case net.Select():
                model.add(result.equals(self._selected(definition.inputs[0], *inputs[1:])))
            case net.Ratio(inputs=(left, right, divisor)):
                # CP-SAT's own division rounds towards zero, and the network's rounds down.
                rest = self._product(left, right, size) - self._product(var, divisor, size)
                if self.number(divisor).high == 1:
                    model.add(rest.equals(0))
                else:
                    model.add(rest >= 0)
                    model.add(rest <= self.number(divisor).term - 1)
            case _:
                raise unknown_kind(definition)

    def _selected(self, condition: int, then: Number, otherwise: Number) -> Expression:
        cases = self._cases(condition)
        holds = cases.get(1, ~self.true) if cases else self.at_least(condition, 1)
        return self._where(holds, then) + self._where(~holds, otherwise)

    def _cases(self, var: int) -> dict[int, Boolean] | None:
        """A literal for each value, if a finite variable gives it one of a few."""
        values: Sequence[int]
        if var in self.elements:
            [index], values = self.elements[var].inputs, self.elements[var].values
        elif self._network.variables[var].finite:
            index, values = var, range(self._network.variables[var].high + 1)
        else:
            return None
        masks: dict[int, int] = {}
        for each in self.values(index):
            masks[values[each]] = masks.get(values[each], 0) | 1 << each
        if len(masks) > _MOST_CASES:
            return None
        return {value: self.among(index, mask) for value, mask in masks.items()}

    def _where(self, condition: Boolean, number: Number) -> Expression:
        """The number where the condition holds, and else zero."""
        model, holds = self.model, indicator(condition)
        if condition in (self.true, ~self.true):
            return number.term if condition == self.true else Expression()
        otherwise = model.value_unless(number.term, condition)
        if otherwise is not None:
            return number.term - otherwise * indicator(~condition)
        part = model.new_int_var(min(0, number.low), max(0, number.high))
        model.guards.update(dict.fromkeys(part.weights, condition))
        # The four inequalities of McCormick (1976), which are exact for a Boolean factor.
        model.add(part >= number.low * holds)
        model.add(part <= number.high * holds)
        model.add(number.term - part >= number.low * indicator(~condition))
        model.add(number.term - part <= number.high * indicator(~condition))
        return part

    def _product(self, left: int, right: int, size: int) -> Expression:
        """By cases, where a factor has few values. `size` bounds it."""
        one, other = self.number(left), self.number(right)
        if one.low == one.high:
            return other.term * one.low
        if other.low == other.high:
            return one.term * other.low
        for factor, number in ((left, other), (right, one)):
            cases = self._cases(factor) if size <= _LARGEST_INLINED else None
            if cases:
                parts = {value: self._where(literal, number) for value, literal in cases.items()}
                self.model.add(number.term.equals(sum(parts.values(), Expression())))
                return weighted_sum(parts.items())
        product = self.model.new_int_var(-size, size)
        factors = self._single(one).term, self._single(other).term
        self.model.add_multiplication_equality(product, *factors)
        return product

    def _settle(self, var: int, number: Number) -> None:
        """Make this the variable's number, and hold it to the variable's bounds."""
        low, high = self._store.bounds(var)
        least, most = number.least(low), number.most(high)
        if least > number.low or most < number.high:
            self.model.add(number.term.between(least, most))
        # Presolve may give an inlined number a variable again.
        self.model.largest = max(self.model.largest, number.size)
        self._numbers[var] = number._replace(low=least, high=most) if least <= most else number
        if not number.is_exact:
            self.approximated.add(var)
