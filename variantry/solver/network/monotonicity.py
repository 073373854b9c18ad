"""Which way each variable had better go, for the rules to hold and the objectives to fall."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from variantry.solver.kernel.trees.program import Polarity
from variantry.solver.network import constraints as net
from variantry.solver.network.constraints import Literal, Network

LOW, HIGH, EXACT = int(Polarity.LOW), int(Polarity.HIGH), int(Polarity.EXACT)
"""Bits. Where a variable's wish lacks `HIGH`, lowering it never does harm."""


def polarities_of(
    network: Network,
    objectives: Iterable[int],
    assumptions: Iterable[Literal] | None,
    barriers: Iterable[int] = (),
) -> dict[int, int]:
    """With no `assumptions`, rules are ignored too. No wish passes through the `barriers`."""
    polarities, stops = dict.fromkeys(objectives, LOW), set(barriers)
    for var, mask in assumptions or ():
        polarities[var] = polarities.get(var, 0) | through(HIGH, _slope_of_mask(network, var, mask))
    for constraint in reversed(network.constraints):
        if constraint.result is None:
            # A table also defines the outcome of a lookup, so it never goes unheeded.
            heeded = assumptions is not None or not polarities.keys().isdisjoint(
                constraint.scope[-1:]
            )
            polarity = HIGH if heeded else 0
        else:
            polarity = 0 if constraint.result in stops else polarities.get(constraint.result, 0)
        for var, slope in _slopes(constraint, network) if polarity else ():
            polarities[var] = polarities.get(var, 0) | through(polarity, slope)
    return polarities


def through(polarity: int, slope: int) -> int:
    """The wish on an input with which a result rises (1), falls (-1) or may do either (0)."""
    if polarity in (0, EXACT) or slope > 0:
        return polarity
    return EXACT - polarity if slope < 0 else EXACT


def ratio_slopes(left: tuple[int, int], right: tuple[int, int]) -> list[int]:
    """Those of left * right / divisor, given the bounds of the factors."""
    first, second = (1 if low >= 0 else -1 if high <= 0 else 0 for low, high in (left, right))
    return [second, first, -first * second]


def _slopes(constraint: net.Constraint, network: Network) -> Iterator[tuple[int, int]]:
    inputs = constraint.inputs
    bounds = [network.variables[var][:2] for var in inputs]
    match constraint:
        case net.Clause(result=result, masks=masks):
            # Of a gate's clauses, the long one says what makes it true.
            if result is None or masks[-1] == 0b01:
                yield from (
                    (var, _slope_of_mask(network, var, mask))
                    for var, mask in zip(inputs, masks, strict=False)
                )
            return
        case net.Element(values=values) | net.StepFunction(labels=values):
            slopes = [_slope(values)]
        case net.Linear(weights=weights):
            slopes = list(weights)
        case net.Maximum() | net.Power():
            slopes = [1] * len(inputs)
        case net.Select():
            _, (low, high), (other_low, other_high) = bounds
            slopes = [1 if low >= other_high else -1 if high <= other_low else 0, 1, 1]
        case net.Ratio():
            slopes = ratio_slopes(bounds[0], bounds[1])
        case _:
            slopes = [0] * len(inputs)
    yield from zip(inputs, slopes, strict=True)


def _slope_of_mask(network: Network, var: int, mask: int) -> int:
    return _slope(mask >> value & 1 for value in range(network.variables[var].high + 1))


def _slope(values: Iterable[int]) -> int:
    rises = {before < after for before, after in pairwise(values) if before != after}
    return 0 if len(rises) == 2 else -1 if False in rises else 1
