"""Where a quotient, a logarithm or an exponential outgrows every bound.

A rounded number has one error for its whole range, and near a pole no error is large enough. Mostly
only the bounds come near it, and halving the ranges of the choices proves that the number does not.
Otherwise a *flag* marks the zone around the pole. Outside it the error holds. Inside it the network
knows nothing of the result: every comparison is a guess, which the evaluator checks.
"""

import math
from dataclasses import replace
from fractions import Fraction

from variantry.kb.values import Exact
from variantry.solver.compile import forms
from variantry.solver.compile.builder import Builder
from variantry.solver.compile.forms import LinearForm, Scaled
from variantry.solver.compile.rows import add_table, columns_of
from variantry.solver.compile.step_functions import new_guess
from variantry.solver.network.constraints import IS_FALSE, IS_TRUE, StepFunction
from variantry.solver.network.halving import is_refuted
from variantry.solver.network.propagation import Propagators

_MOST_BOXES = 30_000
"""A proof of a gap gives up after this many, which take about a tenth of a second."""
_NARROWINGS = (1, 8, 64)
"""A gap may be this much narrower than a zone. Any less, and a flag gives more precise numbers."""
_LEAST_ZONE = 4
"""In errors. Just outside a narrower zone, a divisor's error would be most of its value."""


def clearance(builder: Builder, number: Scaled, true_grain: int) -> tuple[Exact, list[int]]:
    """The least that a number truly is where it is positive, and the flags that except from that.

    The number's unit is positive, and it has no offset.
    """
    least = _least_positive(builder, number.form, true_grain)
    if not number.rounding:
        return max(least, number.unit), []
    if least > 2 * number.form.error:
        return least, []
    zone = _zone(builder, number.form)
    return zone, [flag(builder, number, zone + number.form.error, below=True)]


def _least_positive(builder: Builder, form: LinearForm, true_grain: int) -> Exact:
    low, _ = forms.true_bounds(builder, form)
    return max(low, Fraction(1, true_grain) if true_grain else 0)


def _zone(builder: Builder, form: LinearForm) -> Exact:
    """How near zero is near. A wider zone makes a quotient more precise outside it.

    With the cube root, the zone is as small a share of the range as the error is of the quotient.
    """
    largest = max(map(forms.size, forms.true_bounds(builder, form))) or 1
    share = Fraction(form.error, largest)
    third = (share.denominator.bit_length() - share.numerator.bit_length()) // 3
    return forms.power_of_two(max(Fraction(largest, 2 ** (third + 1)), _LEAST_ZONE * form.error))


def flag(builder: Builder, number: Scaled, limit: Exact, below: bool) -> int:
    """A Boolean variable for whether the network's value is below the limit, or else above it.

    It is a decision, so that the tuner of real choices takes one side at a time.
    """
    cut = math.ceil(Fraction(limit - number.offset, number.unit))
    labels = (1, 0) if below == (number.unit > 0) else (0, 1)

    def make() -> int:
        side = builder.finite(2)
        builder.add(StepFunction(side, (number.var,), (cut,), labels, frozenset([1])))
        guess = new_guess(builder, 2)
        same = [(IS_FALSE, IS_FALSE), (IS_TRUE, IS_TRUE)]
        add_table(builder, (side, guess), columns_of(same, 2))
        return guess

    # Nothing that is proved of the network then holds for the model.
    builder.floating = True
    return builder.once(("flag", number.var, cut, labels), make)


def proved_gap(builder: Builder, form: LinearForm) -> Exact:
    """A number that the form is always above, if positive, or always below, if negative.

    It is 0 if the form needs none as a divisor, or if none is proved.
    """
    if not form.rounding or form.unless:
        return 0
    least = max(_least_positive(builder, forms.times(form, s), forms.grain(form)) for s in (1, -1))
    if least > 2 * form.error:
        return 0
    number = forms.scaled(builder, form)
    zone = _zone(builder, number.form)
    return builder.once(("gap", number), lambda: _gap(builder, number, zone))


def _gap(builder: Builder, number: Scaled, zone: Exact) -> Exact:
    """Only definitions count, since an explanation may leave out any rule."""
    network = builder.network()
    behind = network.upstream([number.var])
    definitions = [each for each in network.constraints if each.result in behind]
    sources = sorted(behind - {each.result for each in definitions})
    root = Propagators().engine(replace(network, constraints=definitions))
    for narrowing in _NARROWINGS:
        distance = Fraction(zone, narrowing)
        if distance < _LEAST_ZONE * number.form.error:
            break
        for gap in (distance, -distance):
            engine = root.copy(root.budget)
            if not engine.bound(number.var, *_short_of(builder, number, gap)):
                return gap
            impossible = is_refuted(engine, sources, _MOST_BOXES)
            if impossible is None:
                return 0
            if impossible:
                return gap
    return 0


def _short_of(builder: Builder, number: Scaled, gap: Exact) -> tuple[int, int]:
    """The variable's values at which the number may fail to be as far from zero as the gap."""
    low, high = builder.bounds(number.var)
    reach = gap + number.form.error if gap > 0 else gap - number.form.error
    edge = Fraction(reach - number.offset, number.unit)
    if gap * number.unit > 0:
        return low, max(low, min(high, math.ceil(edge)))
    return min(high, max(low, math.floor(edge))), high
