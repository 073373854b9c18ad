"""The criteria of a search: the model's own, or those that the caller gives."""

from collections.abc import Sequence

from variantry.api.loaded.compiled_model import CompiledModel, broken_assurances
from variantry.kb.diagnostics import ModelError
from variantry.kb.knowledge import Criterion
from variantry.kb.resolve.resolution import always_present
from variantry.solver.problem import Problem


def criteria_of(
    compiled: CompiledModel, problem: Problem, minimize: Sequence[str], maximize: Sequence[str]
) -> list[Criterion]:
    """Raises `ModelError` if there is none, or if a given one may be absent from a solution."""
    statements = compiled.read([*minimize, *maximize], "criterion")
    if not statements:
        if compiled.knowledge.criteria:
            return list(compiled.knowledge.criteria)
        hint = "declare one, as in  minimize total_cost = ...,  or give one to minimize or maximize"
        raise compiled.usage_error("the model has no criteria to optimize", hint)
    criteria = [
        Criterion(each.text, each.term, maximize=place >= len(minimize), at=each.at)
        for place, each in enumerate(statements)
    ]
    if len({criterion.name for criterion in criteria}) < len(criteria):
        raise compiled.usage_error("a criterion is given twice", "name each one once")
    faults = broken_assurances(problem, list(map(always_present, criteria)))
    if faults:
        raise ModelError(faults)
    return criteria
