"""From arithmetic back to finite variables: which side of some landmarks a form lies on.

It expects a form, and cuts the range of its variable into stretches with the same possible
outcomes. It leaves a `StepFunction` that labels them. Where rounding leaves several outcomes
possible, a new decision guesses among them, so that no solution is lost; the evaluator checks it.

A comparison of `floor(x)` or `round(x)` becomes one of x, so that a limit on a rounded sum is still
a limit on a sum.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, cast

from variantry.kb.operators import OPERATORS
from variantry.kb.values import Exact, Value, simplest
from variantry.solver.compile import forms
from variantry.solver.compile.builder import Builder
from variantry.solver.compile.forms import LinearForm, Scaled
from variantry.solver.compile.rows import add_table, columns_of
from variantry.solver.compile.tabulations import Tabulation, constant
from variantry.solver.network.constraints import IS_TRUE, StepFunction


class Staircase(NamedTuple):
    """`steps` is exactly the `floor` or the `round` of `smooth`."""

    operator: str
    smooth: LinearForm
    steps: Scaled


def staircase_of(builder: Builder, var: int, known: Staircase | None = None) -> Staircase | None:
    """What a variable is the steps of. The first call for it settles that."""
    return builder.once((Staircase, var), lambda: known)


def classify(
    builder: Builder,
    form: LinearForm,
    landmarks: Iterable[Exact],
    outcome: Callable[[Exact], Value],
    tolerance: Exact = 0,
) -> Tabulation:
    """A tabulation of `outcome(form)`, which must be constant between neighbouring landmarks."""
    var, unit, offset, rounding = forms.scaled(builder, form)
    marks = sorted(set(landmarks))
    staircase = staircase_of(builder, var)
    if staircase and not rounding and not tolerance:
        return _classify_steps(builder, staircase, Scaled(var, unit, offset), marks, outcome)
    error = (rounding.error if rounding else 0) + tolerance
    finest = max((mark.denominator for mark in marks), default=1)
    # If decisive, a value within the error of a mark can only be that mark.
    decisive = not rounding or rounding._replace(grain=rounding.grain * finest).keeps_sign
    low, high = builder.bounds(var)
    edges = [Fraction(mark + side - offset, unit) for mark in marks for side in {-error, error}]
    starts = {start for edge in edges for start in (math.ceil(edge), math.floor(edge) + 1)}

    def possible(start: int) -> frozenset[Value]:
        """The outcomes that the form can truly have, where its variable is at `start`."""
        value = simplest(offset + unit * start)
        near = marks[bisect_left(marks, value - error) : bisect_right(marks, value + error)]
        if not near:
            return frozenset([outcome(value)])
        if decisive:
            return frozenset([outcome(near[0])])
        # Rounding leaves open whether the true value is at one of these marks, or beside it.
        fence = [value - error, *near, value + error]
        between = (Fraction(before + after, 2) for before, after in pairwise(fence))
        beside = _beside(marks, near[0], -1), _beside(marks, near[-1], 1)
        return frozenset(map(outcome, (*near, *between, *beside)))

    cuts, stretches = [], [possible(low)]
    for start in sorted(start for start in starts if low < start <= high):
        outcomes = possible(start)
        if outcomes != stretches[-1]:
            cuts.append(start)
            stretches.append(outcomes)
    if not form.unless:
        return _labelled(builder, var, tuple(cuts), stretches)
    beside = (_beside(marks, mark, direction) for mark in marks for direction in (-1, 1))
    anything = frozenset(map(outcome, (*marks, *beside)))
    return _or_anything(
        builder, _labelled(builder, var, tuple(cuts), stretches), anything, form.unless
    )


def _classify_steps(
    builder: Builder,
    staircase: Staircase,
    number: Scaled,
    marks: list[Exact],
    outcome: Callable[[Exact], Value],
) -> Tabulation:
    """`classify` for a number that has the staircase's variable."""
    operator, smooth, steps = staircase
    slope = Fraction(number.unit, steps.unit)
    base = number.offset - slope * steps.offset
    heights = [(mark - base) / slope for mark in marks]
    levels = {level for height in heights for level in (math.ceil(height), math.floor(height) + 1)}
    lead = Fraction(1, 2) if operator == "round" else 0

    def outcome_of_step(value: Exact) -> Value:
        return outcome(simplest(base + slope * cast(int, OPERATORS[operator](value))))

    return classify(builder, smooth, (level - lead for level in levels), outcome_of_step)


def _or_anything(
    builder: Builder, usual: Tabulation, anything: frozenset[Value], flags: frozenset[int]
) -> Tabulation:
    """A guess, which is the usual outcome unless one of the flags is true."""
    values = tuple(sorted(anything.union(usual.values), key=str))
    guess = new_guess(builder, len(values))
    builder.opaque = True
    variables = (*usual.scope, *sorted(flags), guess)
    free = list(map(builder.everything, variables))
    rows = []
    for code, value in enumerate(usual.values):
        row = [*free[:-1], 1 << values.index(value)]
        if usual.scope:
            row[0] = 1 << code
        rows.append(tuple(row))
    for flag in flags:
        rows.append(tuple(IS_TRUE if var == flag else builder.everything(var) for var in variables))
    add_table(builder, variables, columns_of(rows, len(variables)))
    return Tabulation((guess,), values)


def new_guess(builder: Builder, size: int) -> int:
    """A decision that is no choice of the model. The caller ties it to its comparison."""
    guess = builder.finite(size)
    builder.decisions.append(guess)
    builder.guesses.add(guess)
    return guess


def _beside(marks: list[Exact], mark: Exact, direction: int) -> Exact:
    """A number between this mark and the next one below (-1) or above (1)."""
    place = bisect_left(marks, mark) + direction
    return Fraction(mark + marks[place], 2) if 0 <= place < len(marks) else mark + direction


def _labelled(
    builder: Builder, var: int, cuts: tuple[int, ...], stretches: list[frozenset[Value]]
) -> Tabulation:
    """Stretches with the same possible outcomes get the same label."""
    kinds = {outcomes: label for label, outcomes in enumerate(dict.fromkeys(stretches))}
    values = tuple(
        dict.fromkeys(value for outcomes in kinds for value in sorted(outcomes, key=str))
    )
    if len(values) == 1:
        return constant(values[0])
    labels = tuple(map(kinds.__getitem__, stretches))
    doubtful = frozenset(label for outcomes, label in kinds.items() if len(outcomes) > 1)

    def make() -> int:
        result = builder.finite(len(kinds))
        builder.add(StepFunction(result, (var,), cuts, labels, doubtful))
        return result

    label_var = builder.once((StepFunction, var, cuts, labels, doubtful), make)
    if not doubtful:
        return Tabulation((label_var,), values)
    guess = new_guess(builder, len(values))
    rows = [
        (1 << label, 1 << values.index(value)) for kind, label in kinds.items() for value in kind
    ]
    add_table(builder, (label_var, guess), columns_of(sorted(rows), 2))
    return Tabulation((guess,), values)
