"""The part of a network that real choices move, as a function of floating-point arrays."""

from collections.abc import Container, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from variantry.kb.graphs import dependencies_first
from variantry.solver.kernel.continuous.float_program import FloatProgram, Step  # type: ignore[attr-defined]
from variantry.solver.kernel.core.store import Store
from variantry.solver.network import constraints as net

Array = Any


class Limit(NamedTuple):
    """sign * (var - bound) >= 0, or == 0 where the sign is 0."""

    var: int
    sign: int
    bound: float


def float_program_of(
    definitions: Mapping[int, net.Definition], smooth: Container[int] = ()
) -> FloatProgram:
    """The definitions, keyed by their results, in an order in which they can be computed.

    Ratios are rounded down, except for the `smooth` ones.
    """
    order = dependencies_first(
        definitions, lambda var: definitions[var].inputs if var in definitions else ()
    )
    return FloatProgram([_step(definitions[var], smooth) for var in order if var in definitions])


def _step(
    definition: net.Definition, smooth: Container[int]
) -> tuple[int, int, Sequence[int], Sequence[float]]:
    result, inputs = definition.result, definition.inputs
    match definition:
        case net.Linear(weights=weights, constant=constant):
            return Step.SUM, result, inputs, (constant, *weights)
        case net.RisingFunction(unit=unit, exponent=exponent, scale=scale, function=function):
            return Step.POWER, result, inputs, (unit, exponent, scale, function)
        case net.Ratio():
            return Step.RATIO if result in smooth else Step.FLOOR, result, inputs, ()
        case net.Select():
            return Step.SELECT, result, inputs, ()
        case net.Maximum():
            return Step.MAXIMUM, result, inputs, ()
    # No real choice moves an `Element`, and a `StepFunction` becomes a `Limit`.
    raise net.unknown_kind(definition)


class Program:
    """With all other variables as in the store. A point's coordinates run from 0 to 1."""

    def __init__(
        self, steps: FloatProgram, reals: Sequence[int], outputs: Sequence[int], store: Store
    ) -> None:
        self._steps, self._reals, self._outputs = steps, reals, outputs
        box = np.array([store.bounds(var) for var in reals], dtype=float)
        self.low, self.span = box[:, 0], np.maximum(1, box[:, 1] - box[:, 0])
        steps.load(store)

    def __call__(self, points: Array) -> Array:
        """A row for each output, and a column for each point."""
        rows = np.empty((len(self._outputs), len(points)))
        self._steps.run(self._reals, self.low + points * self.span, self._outputs, rows)
        return rows


def limits_of(comparison: net.StepFunction, store: Store, strict: bool) -> list[Limit]:
    """Where the comparison's input must lie: up to each landmark, or if `strict`, clear of it.

    A doubtful stretch surrounds a landmark, so its middle stands for the landmark itself.
    """
    [var] = comparison.inputs
    labels = store.values(comparison.result)
    stretches = comparison.stretches(labels)
    unsure = comparison.stretches(comparison.doubtful.intersection(labels))
    (low, first_end), (last_start, high) = stretches[0], stretches[-1]
    if stretches == unsure[:1] and max(abs(low), abs(high)) < net.LIMIT:
        # Only one landmark is left: an equality.
        return [Limit(var, 0, (low + high) / 2)]
    limits = []
    for sign, outer, inner in ((1, low, first_end), (-1, high, last_start)):
        doubtful = len(stretches) > 1 and (min(outer, inner), max(outer, inner)) in unsure
        if doubtful and strict:
            limits.append(Limit(var, sign, inner + sign))
        elif abs(outer) < net.LIMIT:
            limits.append(Limit(var, sign, (outer + inner) / 2 if doubtful else outer))
    return limits
