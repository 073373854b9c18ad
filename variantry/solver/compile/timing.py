"""Whether a later time could help a rule or a criterion, told from its form.

Idling would let such a rule or criterion have its way for nothing, so only the shortest schedules
count for it. This module is the one place that decides when that is, and under which conditions
"shortest" is measured. It reads terms and not the network, so that the answer depends on what the
author wrote, and not on how it happened to be compiled.
"""

from collections.abc import Sequence
from enum import Flag, auto
from functools import cached_property, reduce
from operator import or_

from variantry.kb.evaluator import fields_behind
from variantry.kb.knowledge import Constraint, Field
from variantry.kb.terms import TRUE, Apply, Match, Ref, Term, apply, references
from variantry.kb.values import Exact
from variantry.solver.compile import forms, numbers
from variantry.solver.compile.compilation import Compilation
from variantry.solver.compile.terms import Translator, is_equivalence, is_numeric
from variantry.solver.network.monotonicity import sign_of


class Trend(Flag):
    """How a value can move as an operation's time, or a process's end, gets later."""

    STEADY = 0
    RISES_WITH_OPERATION = auto()
    FALLS_WITH_OPERATION = auto()
    RISES_WITH_PROCESS = auto()
    FALLS_WITH_PROCESS = auto()
    RISES = RISES_WITH_OPERATION | RISES_WITH_PROCESS
    FALLS = FALLS_WITH_OPERATION | FALLS_WITH_PROCESS
    UNKNOWN = RISES | FALLS

    def times(self, sign: int) -> "Trend":
        """The trend after a factor that is never negative (1), never positive (-1), or any (0)."""
        if sign > 0 or not self:
            return self
        if sign == 0:
            return Trend.UNKNOWN
        return reduce(or_, (_OPPOSITE[each] for each in self))


_OPPOSITE = {
    Trend.RISES_WITH_OPERATION: Trend.FALLS_WITH_OPERATION,
    Trend.FALLS_WITH_OPERATION: Trend.RISES_WITH_OPERATION,
    Trend.RISES_WITH_PROCESS: Trend.FALLS_WITH_PROCESS,
    Trend.FALLS_WITH_PROCESS: Trend.RISES_WITH_PROCESS,
}


class Trends:
    """The trend of any term of a model that has a shop. For a Boolean, true is the higher value."""

    def __init__(self, compilation: Compilation) -> None:
        self._compilation = compilation
        self._knowledge = knowledge = compilation.knowledge
        assert knowledge.shop is not None
        self._of_field = dict.fromkeys(knowledge.shop.ends, Trend.RISES_WITH_PROCESS)
        for job in knowledge.shop.jobs:
            times = job.slot, job.finish, f"{job.operation}.start", f"{job.operation}.end"
            for path in filter(None, times):
                self._of_field[path] = Trend.RISES_WITH_OPERATION
        self.times = frozenset(self._of_field)
        self._timed = knowledge.shop.timed
        for field in knowledge.order:
            if field.path in self._timed and field.path not in self.times:
                self._of_field[field.path] = self._of_derived(field)

    def of(self, term: Term) -> Trend:
        if isinstance(term, Ref):
            return self._of_field.get(term.path, Trend.STEADY)
        if not self.reads_time(term):
            return Trend.STEADY
        return self._of_operator(term) if isinstance(term, Apply) else Trend.UNKNOWN

    def reads_time(self, term: Term) -> bool:
        return not self._timed.isdisjoint(references(term))

    def gains_from_delay(self, term: Term, maximize: bool) -> bool:
        """Whether a later time could make this criterion better."""
        return bool(self.of(term) & (Trend.RISES if maximize else Trend.FALLS))

    def is_number(self, term: Term) -> bool:
        return is_numeric(self._translator.value(term))

    def _of_derived(self, field: Field) -> Trend:
        if field.definition is None or self.of(field.guard):
            return Trend.UNKNOWN
        return self.of(field.definition)

    def _of_operator(self, term: Apply) -> Trend:
        operands = term.operands
        trends = list(map(self.of, operands))
        together = reduce(or_, trends)
        match term.operator:
            case "+" | "sum" | "min" | "max" | "and" | "or":
                return together
            case "floor" | "round" | "exp" | "atan":
                return together
            case "sqrt" | "ln" | "log10" if self._sign(operands[0]) > 0:
                return together
            case "neg" | "not":
                return together.times(-1)
            case "<" | "<=":
                return trends[0].times(-1) | trends[1]
            case "present":
                return Trend.UNKNOWN if self._may_vanish(operands[0]) else Trend.STEADY
            case "*":
                return self._of_product(operands, trends)
            case "/":
                dividend_sign, divisor_sign = map(self._sign, operands)
                # A quotient jumps where its divisor changes sign.
                by_divisor = -dividend_sign if divisor_sign else 0
                return trends[0].times(divisor_sign) | trends[1].times(by_divisor)
            case "^" if not trends[1] and self._sign(operands[0]) > 0:
                return trends[0].times(self._sign(operands[1]))
            case "if":
                return self._of_choice(operands)
        return together.times(0)

    def _of_product(self, factors: Sequence[Term], trends: Sequence[Trend]) -> Trend:
        """Each factor's trend is turned by the signs of all the others."""
        signs = list(map(self._sign, factors))
        found = Trend.STEADY
        for place, trend in enumerate(trends):
            for sign in (*signs[:place], *signs[place + 1 :]):
                trend = trend.times(sign)
            found |= trend
        return found

    def _of_choice(self, operands: Sequence[Term]) -> Trend:
        """A condition on a time moves the value one way, if one branch is never below the other."""
        if len(operands) == 1:
            return self.of(operands[0])
        condition, then, *rest = operands
        branches = self.of(then) | self._of_choice(rest)
        if not self.of(condition):
            return branches
        otherwise = _else_branch(rest)
        if not all(map(self._is_sure_number, (then, otherwise))):
            return Trend.UNKNOWN
        (low, high), (other_low, other_high) = self._bounds(then), self._bounds(otherwise)
        sign = sign_of(low - other_high, high - other_low)
        return branches | self.of(condition).times(sign)

    def _may_vanish(self, term: Term) -> bool:
        """Whether a time can decide that the term is absent."""
        if isinstance(term, Match):
            return True  # It reads a time, and so may match no row.
        deciding = numbers.presence(self._translator.value(term)).scope
        network = self._translator.builder.network()
        assert network.shop is not None
        return not network.downstream(network.shop.slots).isdisjoint(deciding)

    def _is_sure_number(self, term: Term) -> bool:
        value = self._translator.value(term)
        return is_numeric(value) and all(numbers.presence(value).values)

    def _sign(self, term: Term) -> int:
        low, high = self._bounds(term)
        return sign_of(low, high)

    def _bounds(self, term: Term) -> tuple[Exact, Exact]:
        form = numbers.quantity(self._translator.value(term)).form
        return forms.bounds(self._translator.builder, form)

    @cached_property
    def _translator(self) -> Translator:
        """It works on a fork, since only the ranges of what it defines are wanted."""
        return Translator(self._compilation.builder.fork(), self._compilation.values)


class Deadlines:
    """What the rules and requirements ask of times, with every lower bound taken as met.

    A lower bound is a comparison that a later time could make true. Schedules are shortest among
    those that keep the `conditions`, so a deadline may make them longer, and a lower bound never.
    """

    def __init__(self, compilation: Compilation, requirements: Sequence[Term]) -> None:
        self.trends = Trends(compilation)
        self._compilation, self._fields = compilation, compilation.knowledge.fields
        self.has_lower_bound = False
        self.timed_rules: list[Constraint] = []
        self.conditions: list[Term] = []
        for rule in compilation.rules:
            whole = apply("or", apply("not", rule.guard), rule.condition)
            if self.trends.reads_time(whole):
                self.timed_rules.append(rule)
                self.conditions.append(self._relaxed(whole, positive=True, in_rule=True))
        for term in filter(self.trends.reads_time, requirements):
            self.conditions.append(self._relaxed(term, positive=True, in_rule=False))

    @cached_property
    def choices_read(self) -> list[str]:
        """The choices that the conditions depend on, other than through the times."""
        found, pending = set[str](), references(*self.conditions)
        while pending:
            field = self._fields[pending.pop()]
            if field.path not in found:
                found.add(field.path)
                is_time = field.path in self.trends.times
                pending += references(field.guard) if is_time else field.reads
        return sorted(path for path in found if self._fields[path].domain is not None)

    def without_timed_rules(self) -> Compilation:
        """With the same variables."""
        in_force = set(self._compilation.rules).difference(self.timed_rules)
        rules = enumerate(self._compilation.knowledge.constraints)
        return self._compilation.keeping({origin for origin, rule in rules if rule in in_force})

    def choices_behind(self, terms: Sequence[Term]) -> list[str]:
        """All the choices that the terms and the conditions depend on."""
        behind = fields_behind([*terms, *self.conditions], self._fields)
        return [field.path for field in behind if field.domain is not None]

    def _relaxed(self, term: Term, positive: bool, in_rule: bool) -> Term:
        """A condition that holds wherever the term does, or its negation if not `positive`."""
        trend = self.trends.of(term).times(1 if positive else -1)
        unchanged = term if positive else apply("not", term)
        if not trend & Trend.RISES:
            return unchanged
        match self._unfolded(term):
            case Apply("not", (operand,)):
                return self._relaxed(operand, not positive, in_rule)
            case Apply("and" | "or" as connective, operands):
                conjunction = (connective == "and") == positive
                parts = [self._relaxed(operand, positive, in_rule) for operand in operands]
                return apply("and" if conjunction else "or", *parts)
        # A rule such as `paint.start >= weld.end` orders two operations, as `after` does.
        if in_rule and trend & Trend.FALLS and not trend & Trend.RISES_WITH_PROCESS:
            return unchanged
        self.has_lower_bound = True
        return TRUE

    def _unfolded(self, term: Term) -> Term:
        """The same condition with `and`, `or` or `not` at its top, if it can be said so."""
        match term:
            case Ref(path):
                field = self._fields[path]
                if field.definition is not None:
                    return apply("and", field.guard, field.definition)
            case Apply("==", (left, right)) if is_equivalence(term):
                return _either(left, right, apply("not", right))
            case Apply("==", (left, right)) if self.trends.is_number(left):
                return apply("and", apply("<=", left, right), apply("<=", right, left))
            case Apply("!=", (left, right)) if self.trends.is_number(left):
                return apply("or", apply("<", left, right), apply("<", right, left))
            case Apply("if", (condition, then, *rest)):
                return _either(condition, then, _else_branch(rest))
        return term


def _else_branch(rest: Sequence[Term]) -> Term:
    """What is left of an `if` after its first condition and value."""
    return rest[0] if len(rest) == 1 else apply("if", *rest)


def _either(condition: Term, then: Term, otherwise: Term) -> Term:
    other_case = apply("and", apply("not", condition), otherwise)
    return apply("or", apply("and", condition, then), other_case)
