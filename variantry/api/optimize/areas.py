"""The areas that CFB-EA+ proposes, as requirements in the model's words."""

import math
from collections.abc import Sequence
from fractions import Fraction

from variantry.api.results.core import Front, PublicNumber
from variantry.kb.graphs import dependencies_first
from variantry.kb.knowledge import Criterion, KnowledgeBase
from variantry.kb.terms import references
from variantry.kb.values import spell
from variantry.solver.methods.evolutionary.zoom import areas_of


def proposed_areas(
    front: Front, criteria: Sequence[Criterion], knowledge: KnowledgeBase
) -> dict[str, str]:
    """`fast`, `balanced` and `cheap` for two criteria; else one for each, and `balanced`."""
    if not front.solutions:
        return {}
    scores = [list(solution.criteria.values()) for solution in front.solutions]
    signs = [-1 if criterion.maximize else 1 for criterion in criteria]
    points = [
        [sign * float(value) for sign, value in zip(signs, row, strict=True)] for row in scores
    ]

    def requirement(area: dict[int, int]) -> str:
        return " and ".join(
            _bound(criteria[axis], scores[point][axis], knowledge) for axis, point in area.items()
        )

    *best_in, balanced = map(requirement, areas_of(points))
    if len(criteria) != 2:
        names = [criterion.name for criterion in criteria]
        return dict(zip(names, best_in, strict=True)) | {"balanced": balanced}
    # The cost is taken to come first, unless only the first criterion is a time.
    if _is_time(criteria[0], knowledge) and not _is_time(criteria[1], knowledge):
        fast, cheap = best_in
    else:
        cheap, fast = best_in
    return {"fast": fast, "balanced": balanced, "cheap": cheap}


def _is_time(criterion: Criterion, knowledge: KnowledgeBase) -> bool:
    """Whether it is derived from the time of any operation."""
    read = dependencies_first(references(criterion.term), lambda path: knowledge.fields[path].reads)
    return any(knowledge.fields[path].is_time for path in read)


def _bound(criterion: Criterion, value: PublicNumber, knowledge: KnowledgeBase) -> str:
    """That the criterion is at least as good as the value."""
    known = knowledge.fields.get(criterion.name)
    subject = known.spelling if known else f"({criterion.name})"
    if isinstance(value, float):
        # The exact value has no decimal form, so the bound lies just outside it.
        value = math.nextafter(value, -math.inf if criterion.maximize else math.inf)
    relation = ">=" if criterion.maximize else "<="
    return f"{subject} {relation} {spell(Fraction(str(value)))}"
