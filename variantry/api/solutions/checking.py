"""Turn the network's solutions into the user's, by way of the plain evaluator."""

from collections.abc import Sequence
from fractions import Fraction
from operator import le
from typing import Any

from variantry.api.results.core import Solution
from variantry.api.solutions.schedules import Schedules
from variantry.kb.knowledge import Criterion
from variantry.kb.values import Value, publish
from variantry.solver.problem import Problem


def checked_solutions(
    problem: Problem,
    criteria: Sequence[Criterion],
    genes: Sequence[Sequence[int]],
    may_dominate: bool = False,
) -> list[Solution]:
    """Every value comes from the evaluator, so a fault in the solver cannot pass as an answer."""
    if not genes:
        return []
    knowledge, evaluation = problem.compilation.knowledge, problem.evaluate(genes)
    if not all(evaluation.valid(knowledge.choices, knowledge.constraints, problem.conditions)):
        raise AssertionError("a method returned a solution that the model rejects")

    def rows(columns: Sequence[Sequence[Value]]) -> list[tuple[Any, ...]]:
        shown = [list(map(publish, c)) if Fraction in set(map(type, c)) else c for c in columns]
        return list(zip(*shown, strict=True)) if columns else [()] * len(genes)

    paths, schedules = [field.path for field in knowledge.choices], Schedules(knowledge, evaluation)
    exact = [evaluation.of(criterion.term) for criterion in criteria]
    names = [criterion.name for criterion in criteria]
    scores, choices = rows(exact), rows([evaluation.columns[path] for path in paths])
    return [
        Solution(
            dict(zip(names, scores[index], strict=True)),
            _present(paths, choices[index]),
            **schedules.of(index),
        )
        for index in _best_first(criteria, exact, len(genes), may_dominate)
    ]


def _present(paths: Sequence[str], values: Sequence[Any]) -> dict[str, Any]:
    pairs = zip(paths, values, strict=True)
    return {path: v for path, v in pairs if v is not None} if None in values else dict(pairs)


def _best_first(
    criteria: Sequence[Criterion], columns: Sequence[Sequence[Any]], count: int, may_dominate: bool
) -> list[int]:
    """Where one may dominate another, as after rounding, only the undominated ones are kept."""
    signs = [-1 if criterion.maximize else 1 for criterion in criteria]
    points = {
        index: [s * c[index] for s, c in zip(signs, columns, strict=True)]
        for index in range(count)
        if all(column[index] is not None for column in columns)
    }
    kept: list[int] = []
    for index in sorted(points, key=points.__getitem__):
        if not (may_dominate and any(all(map(le, points[other], points[index])) for other in kept)):
            kept.append(index)
    return kept
