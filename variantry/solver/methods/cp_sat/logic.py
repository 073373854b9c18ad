"""The finite part of a network in CP-SAT: its variables, clauses, gates and tables.

A gate or a comparison is translated when it is read, and only as far. A rule needs just one
direction of it (Plaisted and Greenbaum, 1986), and needs no literal for it at all if nothing else
in the rule is open. So `exists implies load <= capacity` becomes one linear constraint.
"""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from variantry.solver.methods.cp_sat.encodings import Cases, Range, slope_and_jumps
from variantry.solver.methods.cp_sat.model import Boolean, Expression, Model
from variantry.solver.methods.cp_sat.simplifying import Gate, Rows, Simplified, values_in
from variantry.solver.network import constraints as net
from variantry.solver.network.constraints import IS_FALSE, IS_TRUE, Literal

Compare = Callable[[net.StepFunction, int, Sequence[Boolean]], None]
"""States that the function's result is in a mask wherever all the literals hold."""

_SHORTEST_RANGE = 3
"""With fewer values, one Boolean is the integer."""
_MOST_BREAKS = 2
"""Each jump in a function of an integer, and each test of it that is no bound, costs a literal
that the relaxation hardly sees. With more of them, a Boolean for each value serves better."""


class Logic:
    """Call `flush` before the model is solved."""

    def __init__(
        self,
        model: Model,
        simplified: Simplified,
        constraints: Sequence[net.Constraint],
        compare: Compare,
    ) -> None:
        self.model, self.domains = model, simplified.domains
        self._simplified, self._compare = simplified, compare
        self._encodings: dict[int, Cases | Range] = {}
        self._literals: dict[Literal, Boolean] = {}
        self._halves: dict[Literal, Boolean] = {}
        self._pending: deque[Callable[[], None]] = deque()
        """Gates nest too deeply for recursion."""
        self._waiting: dict[int, Gate | net.StepFunction] = {}
        """The definitions that have not been translated in both directions."""
        self._reads: dict[int, list[net.Constraint]] = {}
        for each in constraints:
            if isinstance(each, Gate | net.StepFunction):
                self._waiting[each.result] = each
            for var in each.inputs:
                self._reads.setdefault(var, []).append(each)

    def flush(self) -> None:
        while self._pending:
            self._pending.popleft()()

    def among(self, var: int, mask: int) -> Boolean:
        """True exactly when the variable is in the mask."""
        literal = var, mask = self._simplified.literal(var, mask)
        if not mask:
            return ~self.model.true
        if mask == self.domains[var]:
            return self.model.true
        if literal not in self._literals:
            found = self._literals[literal] = self._encoding(var).among(mask)
            self._literals[Literal(var, self.domains[var] & ~mask)] = ~found
        return self._literals[literal]

    def function(self, var: int, values: Sequence[int]) -> Expression:
        """values[var]"""
        var, values = self._simplified.function(var, values)
        taken = {values[value] for value in values_in(self.domains[var])}
        if len(taken) == 1:
            return Expression(taken.pop())
        return self._encoding(var).function(values)

    def present(self, var: int) -> Boolean | None:
        """None if the variable is not known to be optional."""
        absence = self._simplified.presence.absences.get(var)
        return None if absence is None else ~self.among(*absence.cause)

    def hint(self, values: Mapping[int, int]) -> None:
        """Start the search from these values of decisions."""
        hinted: dict[int, int] = {}
        for var, value in values.items():
            if var in self._encodings and self.domains[var] >> value & 1:
                hinted |= self._encodings[var].hint(value)
        self.model.hint(hinted)

    def define(self, var: int, cases: Cases) -> None:
        """Nothing may have read the variable yet."""
        assert var not in self._encodings
        self._encodings[var] = cases

    def require(self, literals: Iterable[Literal], unless: Sequence[Boolean] = ()) -> None:
        """One of the literals holds, or else one of `unless`."""
        clause, unread, rest = list(unless), [], list(literals)
        while rest:
            literal = rest.pop()
            definition = self._waiting.get(literal.var)
            if definition is None:
                clause.append(self.among(*literal))
            elif len(self._reads[literal.var]) > 1 and isinstance(definition, Gate):
                clause.append(self._implying(literal))
            elif isinstance(definition, Gate) and literal.mask == IS_TRUE:
                rest += map(Literal, definition.inputs, definition.masks)
            else:
                unread.append(literal)
        if len(unread) == 1:
            self._pending.append(partial(self._enforce, unread[0], clause))
        else:
            self.model.add_bool_or([*clause, *map(self._implying, unread)])

    def _implying(self, literal: Literal) -> Boolean:
        """True only where the literal holds, and free to be true there."""
        if literal not in self._halves:
            half = self._halves[literal] = self.model.new_bool_var()
            self._pending.append(partial(self._enforce, literal, [~half]))
        return self._halves[literal]

    def _enforce(self, literal: Literal, unless: Sequence[Boolean]) -> None:
        definition = self._waiting.get(literal.var)
        if definition is None:
            self.model.add_bool_or([*unless, self.among(*literal)])
        else:
            self._unfold(definition, literal.mask, unless)

    def _unfold(
        self, definition: Gate | net.StepFunction, mask: int, unless: Sequence[Boolean]
    ) -> None:
        if isinstance(definition, net.StepFunction):
            self._compare(definition, mask, [~each for each in dict.fromkeys(unless)])
        elif mask == IS_TRUE:
            self.require(map(Literal, definition.inputs, definition.masks), unless)
        else:
            for var, inside in zip(definition.inputs, definition.masks, strict=True):
                self.require([Literal(var, self.domains[var] & ~inside)], unless)

    def _define_fully(self, definition: Gate | net.StepFunction) -> None:
        var = definition.result
        if isinstance(definition, net.StepFunction):
            for label in values_in(self.domains[var]):
                self._compare(definition, 1 << label, [self.among(var, 1 << label)])
            return
        inputs = list(map(self.among, definition.inputs, definition.masks))
        self.model.add_bool_or([self.among(var, IS_FALSE), *inputs])
        self.model.add_bool_and([~each for each in inputs], self.among(var, IS_FALSE))

    def _encoding(self, var: int) -> Cases | Range:
        if var not in self._encodings:
            values, present = values_in(self.domains[var]), self.present(var)
            absent = None if present is None else ~present
            if var in self._waiting:
                self._pending.append(partial(self._define_fully, self._waiting.pop(var)))
            if self._is_range(var, values if absent is None else values[:-1]):
                self._encodings[var] = Range(self.model, values, absent)
            else:
                self._encodings[var] = Cases.of_values(self.model, values, absent)
        return self._encodings[var]

    def _is_range(self, var: int, values: Sequence[int]) -> bool:
        """Whether it is read as a number, with few exceptions. `values` leave out absence."""
        if len(values) < _SHORTEST_RANGE:
            return False
        masks: set[int] = set()
        for reader in self._reads.get(var, ()):
            place = reader.inputs.index(var)
            if isinstance(reader, net.Element):
                _, jumps = slope_and_jumps(values, reader.values)
                if len(jumps) > _MOST_BREAKS or 2 * len(jumps) >= len(values) - 1:
                    return False
            elif isinstance(reader, Gate | net.Clause):
                masks.add(reader.masks[place])
            elif isinstance(reader, Rows):
                masks.update(row[place] for row in reader.rows)
        everything = sum(1 << value for value in values)
        breaks = sum(not _is_bound(mask & everything, everything) for mask in masks)
        return breaks <= min(_MOST_BREAKS, len(values) - _SHORTEST_RANGE)


def _is_bound(mask: int, domain: int) -> bool:
    """Whether the mask has all values up to some value, or all from some value on."""
    lower, upper = sorted((mask, domain & ~mask))
    return not lower or lower < upper & -upper
