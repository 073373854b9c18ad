"""Which way each variable had better go, for the rules to hold and the objectives to fall.

That is its *polarity*. An objective wants to be low, and a rule wants to be true. One backward
pass hands each result's polarity to its inputs, by the *slope*: whether the result rises with that
input (positive), falls (negative) or may do either (0). In doubt, a variable gets both polarities.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from variantry.kb.values import Exact
from variantry.solver.kernel.trees.program import Polarity
from variantry.solver.network import constraints as net
from variantry.solver.network.constraints import Literal, Network

LOW, HIGH, EXACT = int(Polarity.LOW), int(Polarity.HIGH), int(Polarity.EXACT)
"""Bits, with `EXACT` for both. Where a polarity lacks `HIGH`, lowering never does harm."""


def polarities_of(
    network: Network,
    objectives: Iterable[int],
    assumptions: Iterable[Literal] | None,
    barriers: Iterable[int] = (),
) -> dict[int, int]:
    """With no `assumptions`, rules are ignored too. No polarity passes through the `barriers`."""
    polarities, stops = dict.fromkeys(objectives, LOW), set(barriers)
    for var, mask in assumptions or ():
        polarities[var] = polarities.get(var, 0) | through(HIGH, _slope_of_mask(network, var, mask))
    for constraint in reversed(network.constraints):
        if constraint.result is None:
            # A table also defines the outcome of a lookup, its last variable, which may be read.
            outcome_is_read = bool(constraint.scope) and constraint.scope[-1] in polarities
            polarity = HIGH if assumptions is not None or outcome_is_read else 0
        else:
            polarity = 0 if constraint.result in stops else polarities.get(constraint.result, 0)
        if not polarity:
            continue
        for var, slope in _slopes(constraint, network):
            polarities[var] = polarities.get(var, 0) | through(polarity, slope)
    return polarities


def through(polarity: int, slope: int) -> int:
    """The polarity of an input with which a result rises (1), falls (-1) or may do either (0)."""
    if polarity in (0, EXACT) or slope > 0:
        return polarity
    if slope == 0:
        return EXACT
    return LOW if polarity == HIGH else HIGH


def sign_of(low: Exact, high: Exact) -> int:
    """Whether a number within these bounds is never negative (1), never positive (-1), or any."""
    if low >= 0:
        return 1
    return -1 if high <= 0 else 0


def ratio_slopes(left: tuple[int, int], right: tuple[int, int]) -> list[int]:
    """Those of left * right / divisor, given the bounds of the factors."""
    left_sign, right_sign = sign_of(*left), sign_of(*right)
    return [right_sign, left_sign, -left_sign * right_sign]


def _slopes(constraint: net.Constraint, network: Network) -> Iterator[tuple[int, int]]:
    """Each input with its slope. Without a result, the slope is that of the constraint's truth."""
    inputs = constraint.inputs
    bounds = [network.variables[var][:2] for var in inputs]
    match constraint:
        case net.Clause(result=result, masks=masks):
            # Of a gate's clauses, the long one says what makes it true.
            if result is None or masks[-1] == net.IS_FALSE:
                for var, mask in zip(inputs, masks, strict=False):
                    yield var, _slope_of_mask(network, var, mask)
            return
        case net.Element(values=values) | net.StepFunction(labels=values):
            slopes = [_slope(values)]
        case net.Linear(weights=weights):
            slopes = list(weights)
        case net.Maximum() | net.RisingFunction():
            slopes = [1] * len(inputs)
        case net.Select():
            # The result follows the condition as far as the branches' difference has one sign.
            _, (low, high), (other_low, other_high) = bounds
            slopes = [sign_of(low - other_high, high - other_low), 1, 1]
        case net.Ratio():
            slopes = ratio_slopes(bounds[0], bounds[1])
        case _:
            slopes = [0] * len(inputs)
    yield from zip(inputs, slopes, strict=True)


def _slope_of_mask(network: Network, var: int, mask: int) -> int:
    """`_slope` of the mask's bits, without going through them."""
    steps = (mask ^ mask >> 1) & (1 << network.variables[var].high) - 1
    if not steps & mask:
        return 1
    return 0 if steps & ~mask else -1


def _slope(values: Iterable[int]) -> int:
    """Whether the values never fall (1), only fall (-1), or go both ways (0)."""
    rises = falls = False
    for before, after in pairwise(values):
        if before < after:
            rises = True
        elif before > after:
            falls = True
    if not falls:
        return 1
    return 0 if rises else -1
