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

    paths = [field.path for field in knowledge.choices]
    names = [criterion.name for criterion in criteria]
    schedules = Schedules(knowledge, evaluation)
    exact_scores = [evaluation.of(criterion.term) for criterion in criteria]
    scores = _public_rows(exact_scores, len(genes))
    choices = _public_rows([evaluation.columns[path] for path in paths], len(genes))
    solutions = []
    for row in _best_first(criteria, exact_scores, len(genes), may_dominate):
        schedule, layout, costs = schedules.of(row)
        score = dict(zip(names, scores[row], strict=True))
        chosen = _present(paths, choices[row])
        solutions.append(Solution(score, chosen, schedule, layout=layout, costs=costs))
    return solutions


def _public_rows(columns: Sequence[Sequence[Value]], count: int) -> list[tuple[Any, ...]]:
    """A row for each solution. Only fractions need converting, and most columns have none."""
    if not columns:
        return [()] * count
    public = [
        list(map(publish, column)) if Fraction in set(map(type, column)) else column
        for column in columns
    ]
    return list(zip(*public, strict=True))


def _present(paths: Sequence[str], values: Sequence[Any]) -> dict[str, Any]:
    """The choices that are not absent."""
    pairs = zip(paths, values, strict=True)
    if None not in values:
        return dict(pairs)
    return {path: value for path, value in pairs if value is not None}


def _best_first(
    criteria: Sequence[Criterion], columns: Sequence[Sequence[Any]], count: int, may_dominate: bool
) -> list[int]:
    """Where one may dominate another, as after rounding, only the undominated ones are kept."""
    signs = [-1 if criterion.maximize else 1 for criterion in criteria]
    points = {
        row: [sign * column[row] for sign, column in zip(signs, columns, strict=True)]
        for row in range(count)
        if all(column[row] is not None for column in columns)
    }
    ranked = sorted(points, key=points.__getitem__)
    if not may_dominate:
        return ranked
    # In this order, a point can be dominated only by one before it.
    kept: list[int] = []
    for row in ranked:
        if not any(all(map(le, points[other], points[row])) for other in kept):
            kept.append(row)
    return kept
