"""The part of a network that real choices move, as a function of floating-point arrays."""

from collections.abc import Mapping, Sequence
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


def tape_of(definitions: Mapping[int, net.Definition]) -> FloatProgram:
    order = dependencies_first(
        definitions, lambda v: definitions[v].inputs if v in definitions else ()
    )
    return FloatProgram([_step(definitions[var]) for var in order if var in definitions])


def _step(definition: net.Definition) -> tuple[int, int, Sequence[int], Sequence[float]]:
    place = definition.result, definition.inputs
    match definition:
        case net.Linear(weights=weights, constant=constant):
            return Step.SUM, *place, (constant, *weights)
        case net.Power(unit=unit, exponent=exponent, scale=scale):
            return Step.POWER, *place, (unit, exponent, scale)
    kinds = {net.Ratio: Step.RATIO, net.Select: Step.SELECT, net.Maximum: Step.MAXIMUM}
    return kinds[type(definition)], *place, ()


class Program:
    """With all other variables as in the store. A point's coordinates run from 0 to 1."""

    def __init__(
        self, tape: FloatProgram, reals: Sequence[int], outputs: Sequence[int], store: Store
    ) -> None:
        self._tape, self._reals, self._outputs = tape, reals, outputs
        box = np.array([store.bounds(var) for var in reals], dtype=float)
        self.low, self.span = box[:, 0], np.maximum(1, box[:, 1] - box[:, 0])
        tape.load(store)

    def __call__(self, points: Array) -> Array:
        """A row for each output, and a column for each point."""
        rows = np.empty((len(self._outputs), len(points)))
        self._tape.run(self._reals, self.low + points * self.span, self._outputs, rows)
        return rows


def limits_of(band: net.StepFunction, store: Store, strict: bool) -> list[Limit]:
    """Where the band's input must lie: up to each landmark, or if `strict`, clear of it."""
    labels = store.values(band.result)
    stretches, unsure = band.stretches(labels), band.stretches(band.doubtful.intersection(labels))
    [var], first, last = band.inputs, stretches[0], stretches[-1]
    if stretches == unsure[:1] and max(map(abs, first)) < net.LIMIT:
        return [Limit(var, 0, sum(first) / 2)]
    limits = []
    for sign, (outer, inner) in ((1, first), (-1, last[::-1])):
        doubtful = tuple(sorted((outer, inner))) in unsure and len(stretches) > 1
        if doubtful and strict:
            limits.append(Limit(var, sign, inner + sign))
        elif abs(outer) < net.LIMIT:
            limits.append(Limit(var, sign, (outer + inner) / 2 if doubtful else outer))
    return limits
