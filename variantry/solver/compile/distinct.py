"""`distinct`: whether all present values differ.

A few operands are compared in pairs. For more, each value is counted, which gives CP-SAT and
CaDiCaL an at-most-one for it. With too many values for that, a sorting network puts the operands in
order, and neighbours must differ. Finite operands also get a shortcut, which filters by matching.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import cast

from variantry.kb.values import Exact, Value
from variantry.solver.compile import arithmetic, forms, logic, numbers, rows, tabulations
from variantry.solver.compile.builder import Builder
from variantry.solver.compile.elements import each_tabulated
from variantry.solver.compile.forms import LinearForm
from variantry.solver.compile.numbers import Compiled, Quantity
from variantry.solver.compile.step_functions import classify
from variantry.solver.compile.tabulations import Tabulation
from variantry.solver.network.constraints import Element
from variantry.solver.network.shortcuts import EXEMPT, AllDifferent

MOST_PAIRED = 4
"""Up to this many finite operands, the pairs are few, and a join tree filters them exactly."""
_MOST_PAIRED_WIDE = 12
"""Up to this many wide operands, the pairs take fewer constraints than sorting does."""
_MOST_COUNTED = 20_000_000
"""Counting takes a list of an operand's values for each value. This many entries are 160 MB."""


def distinct(builder: Builder, operands: Sequence[Compiled]) -> Tabulation:
    finite = each_tabulated(builder, operands)
    if finite is not None:
        return _finite(builder, finite)
    quantities = [numbers.quantity(operand) for operand in operands]
    if len(operands) > _MOST_PAIRED_WIDE and _are_exact(builder, quantities):
        return _sorted_apart(builder, _stand_ins(builder, quantities))
    return logic.all_of(builder, [differ(builder, *pair) for pair in combinations(operands, 2)])


def differ(builder: Builder, left: Compiled, right: Compiled) -> Tabulation:
    """`distinct` of two."""
    small = numbers.as_tabulations(builder, [left, right])
    if small:
        return tabulations.operate(builder, "distinct", *small)
    if isinstance(left, Tabulation) and isinstance(right, Tabulation):
        if not left.scope or not right.scope:
            return tabulations.operate(builder, "distinct", left, right)
        return logic.negation(rows.equality(builder, left, right, True))
    return logic.negation(numbers.compare(builder, "==", left, right))


def _finite(builder: Builder, operands: list[Tabulation]) -> Tabulation:
    labelled = _labelled(builder, operands)
    if len(labelled) <= 2:
        pair = [_without_exempt(each) for each in labelled]
        return differ(builder, *pair) if len(pair) == 2 else logic.TRUE
    # A constant is read off the variable that has one value.
    inputs = tuple((each.scope or logic.literal(builder, logic.TRUE))[0] for each in labelled)
    if len(labelled) <= MOST_PAIRED:
        pairs = combinations(map(_without_exempt, labelled), 2)
        holds = logic.all_of(builder, [differ(builder, *pair) for pair in pairs])
    elif sum(len(set(each.values)) * len(each.values) for each in labelled) <= _MOST_COUNTED:
        holds = _counted(builder, labelled)
    else:
        quantities = [numbers.quantity(_without_exempt(each)) for each in labelled]
        holds = _sorted_apart(builder, _stand_ins(builder, quantities))
    _add_shortcut(builder, holds, inputs, labelled)
    return holds


def _labelled(builder: Builder, operands: list[Tabulation]) -> list[Tabulation]:
    """The operands that can clash, with a number from 0 for each value that several can take."""
    takers = Counter(value for each in operands for value in dict.fromkeys(each.values))
    shared = (value for value, count in takers.items() if count > 1 and value is not None)
    labels: dict[Value, int] = {value: label for label, value in enumerate(shared)}
    found = []
    for scope, values in operands:
        own = tuple(labels.get(value, EXEMPT) for value in values)
        if max(own) != EXEMPT:
            found.append(tabulations.single(builder, tabulations.tabulation_of(scope, own)))
    return found


def _without_exempt(operand: Tabulation) -> Tabulation:
    return Tabulation(operand.scope, tuple(None if v == EXEMPT else v for v in operand.values))


def _counted(builder: Builder, operands: list[Tabulation]) -> Tabulation:
    """No label is taken twice."""
    constants = Counter(each.values[0] for each in operands if not each.scope)
    takers: dict[Value, Counter[int]] = {label: Counter() for label in constants}
    indicators: dict[tuple[Value, ...], dict[Value, tuple[int, ...]]] = {}
    for scope, values in operands:
        if not scope:
            continue
        if values not in indicators:
            labels = (label for label in dict.fromkeys(values) if label != EXEMPT)
            indicators[values] = {label: tuple(int(v == label) for v in values) for label in labels}
        for label, flags in indicators[values].items():
            taken = builder.define(Element, 0, 1, scope, flags)
            takers.setdefault(label, Counter())[taken] += 1
    totals = (LinearForm(constants[label], wide=dict(each)) for label, each in takers.items())
    tests = [_test(builder, total, 1, lambda count: count <= 1) for total in totals]
    return logic.all_of(builder, tests)


def _test(
    builder: Builder, form: LinearForm, landmark: int, holds: Callable[[Exact], Value]
) -> Tabulation:
    if form.is_constant:
        return tabulations.constant(holds(form.constant))
    return classify(builder, form, [landmark], holds)


def _add_shortcut(
    builder: Builder, holds: Tabulation, inputs: tuple[int, ...], operands: list[Tabulation]
) -> None:
    if not holds.scope:
        return
    [result] = holds.scope
    if builder.size(result) == 2 and result > max(inputs):
        labels = tuple(cast(tuple[int, ...], each.values) for each in operands)
        shortcut = AllDifferent(result, inputs, holds.values.index(True), labels)
        builder.shortcuts.setdefault(result, shortcut)


def _are_exact(builder: Builder, operands: Sequence[Quantity]) -> bool:
    """Sorting tells nothing of numbers that rounding may have brought together."""
    unit = forms.unit_of(builder, [each.form for each in operands])
    largest = max(forms.magnitude(builder, each.form) for each in operands)
    exact = all(not each.form.rounding and forms.is_whole(each.form, unit) for each in operands)
    return exact and largest <= unit * forms.PRECISION


def _stand_ins(builder: Builder, operands: Sequence[Quantity]) -> list[LinearForm]:
    """Each absent operand takes a number of its own, below all that can be present."""
    unit = forms.unit_of(builder, [each.form for each in operands])
    least = min(forms.bounds(builder, each.form)[0] for each in operands)
    return [
        arithmetic.select(builder, each.present, each.form, LinearForm(least - place * unit))
        for place, each in enumerate(operands, 1)
    ]


def _sorted_apart(builder: Builder, terms: list[LinearForm]) -> Tabulation:
    """The bounds of the sorted numbers show at once if too many are crowded into their range."""
    for low, high in _comparators(len(terms)):
        pair = terms[low], terms[high]
        terms[low] = arithmetic.minimum(builder, pair)
        terms[high] = arithmetic.maximum(builder, pair)
    gaps = (forms.total([larger, forms.times(smaller, -1)]) for smaller, larger in pairwise(terms))
    return logic.all_of(builder, [_test(builder, gap, 0, lambda x: x > 0) for gap in gaps])


def _comparators(count: int) -> Iterator[tuple[int, int]]:
    """Batcher's odd-even merge sort (1968), which takes about n log² n / 4 of them."""
    run = 1
    while run < count:
        step = run
        while step:
            for start in range(step % run, count - step, 2 * step):
                for low in range(start, min(start + step, count - step)):
                    if low // (2 * run) == (low + step) // (2 * run):
                        yield low, low + step
            step //= 2
        run *= 2
