"""Turn the network's solutions into the user's, by way of the plain evaluator."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from operator import le
from typing import Any

from variantry.api.results.core import Solution
from variantry.api.solutions.bulk import BulkEvaluation, Cases, rows_by_code
from variantry.api.solutions.outputs import Outputs
from variantry.api.solutions.schedules import Schedules
from variantry.api.solutions.solution_list import SolutionList, SolutionTable
from variantry.kb.evaluator import Values, fields_behind
from variantry.kb.knowledge import Criterion
from variantry.kb.terms import Ref
from variantry.kb.values import Value, publish
from variantry.solver.problem import Problem

LEAST_BULK = 400
"""With fewer solutions than this, working by cases costs more than going row by row."""
_LEAST_DEFERRED = 200_000
"""Choices, over all solutions. Fewer are put into dictionaries in a few milliseconds."""
_LEAST_DEFERRED_VALUES = 10_000
"""The same for derived values, which have yet to be worked out, and are often fractions."""


def checked_solutions(
    problem: Problem,
    criteria: Sequence[Criterion],
    genes: Sequence[Sequence[int]],
    may_dominate: bool = False,
    texts: Mapping[str, str] | None = None,
) -> list[Solution]:
    """Every value comes from the evaluator, so a fault in the solver cannot pass as an answer.

    `texts` are the order's free texts.
    """
    if not genes:
        return []
    knowledge = problem.compilation.knowledge
    in_bulk = len(genes) >= LEAST_BULK and can_check_in_bulk(problem)
    evaluation = evaluated_in_bulk(problem, criteria, genes) if in_bulk else problem.evaluate(genes)
    if not all(evaluation.valid(knowledge.choices, knowledge.constraints, problem.conditions)):
        raise AssertionError("a method returned a solution that the model rejects")

    names = [criterion.name for criterion in criteria]
    schedules = Schedules(knowledge, evaluation)
    exact_scores = [evaluation.of(criterion.term) for criterion in criteria]
    scores = _public_rows(exact_scores, len(genes))
    rows = _best_first(criteria, exact_scores, len(genes), may_dominate)
    outputs = Outputs(knowledge, evaluation, texts or {}, len(genes))
    named = [dict(zip(names, scores[row], strict=True)) for row in rows]
    table = SolutionTable(outputs, schedules, rows, named)
    has_many_choices = len(rows) * len(knowledge.choices) >= _LEAST_DEFERRED
    if has_many_choices or len(rows) * len(outputs.derived) >= _LEAST_DEFERRED_VALUES:
        return SolutionList.of(table)
    choices, values = (
        _public_dicts(each, len(genes)) for each in (outputs.choices, outputs.values)
    )
    return [table.solution_with(place, choices[row], values[row]) for place, row in enumerate(rows)]


def can_check_in_bulk(problem: Problem) -> bool:
    """Plans differ in nearly every row, so cases would gain nothing there."""
    knowledge = problem.compilation.knowledge
    return not (problem.network.planned or knowledge.pools or knowledge.plant)


def evaluated_in_bulk(
    problem: Problem, criteria: Sequence[Criterion], genes: Sequence[Sequence[int]]
) -> BulkEvaluation:
    """Only the fields that a solution shows, and those that the rules and criteria read."""
    knowledge = problem.compilation.knowledge
    codes = dict(zip(problem.network.decisions, zip(*genes, strict=True), strict=True))
    rows = {var: rows_by_code(column) for var, column in codes.items()}
    choices: dict[str, Values] = {}
    for path, gene in problem.compilation.genes.items():
        cases = rows[gene.var]
        if cases is None:
            choices[path] = gene.decode(codes[gene.var])
        else:
            pairs = zip(gene.decode(list(cases)), cases.values(), strict=True)
            choices[path] = Cases(pairs, len(genes))
    terms = [*problem.conditions, *(criterion.term for criterion in criteria)]
    terms += (Ref(field.path) for field in knowledge.choices)
    terms += (Ref(f"{job.operation}.{end}") for job in knowledge.jobs for end in ("start", "end"))
    terms += (term for rule in knowledge.constraints for term in (rule.guard, rule.condition))
    return BulkEvaluation(fields_behind(terms, knowledge.fields), choices, len(genes))


def _public_rows(columns: Sequence[Sequence[Value]], count: int) -> list[tuple[Any, ...]]:
    """A row for each solution. Only fractions need converting, and most columns have none."""
    if not columns:
        return [()] * count
    public = [
        list(map(publish, column)) if Fraction in set(map(type, column)) else column
        for column in columns
    ]
    return list(zip(*public, strict=True))


def _public_dicts(columns: Mapping[str, Values], count: int) -> list[dict[str, Any]]:
    paths = list(columns)
    return [_present(paths, row) for row in _public_rows(list(columns.values()), count)]


def _present(paths: Sequence[str], values: Sequence[Any]) -> dict[str, Any]:
    """The values that are not absent."""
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
    if len(criteria) > 2:
        points = _as_ranks(points)
    # In this order, a point can be dominated only by one before it.
    kept: list[int] = []
    for row in ranked:
        # With two criteria, the last one kept is the best so far in the second.
        rivals = kept[-1:] if len(criteria) == 2 else kept
        if not any(all(map(le, points[other], points[row])) for other in rivals):
            kept.append(row)
    return kept


def _as_ranks(points: Mapping[int, Sequence[Any]]) -> dict[int, list[Any]]:
    """Whole numbers in the same order. Comparing all pairs of fractions would take far longer."""
    axes = zip(*points.values(), strict=True)
    ranks = [{value: rank for rank, value in enumerate(sorted(set(axis)))} for axis in axes]
    return {row: list(map(dict.__getitem__, ranks, point)) for row, point in points.items()}
