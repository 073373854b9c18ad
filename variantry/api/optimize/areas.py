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
    if not front.solutions:
        return {}
    scores = [list(solution.criteria.values()) for solution in front.solutions]
    signs = [-1 if criterion.maximize else 1 for criterion in criteria]
    points = [[sign * float(v) for sign, v in zip(signs, row, strict=True)] for row in scores]
    texts = [
        " and ".join(
            _bound(criteria[axis], scores[point][axis], knowledge) for axis, point in area.items()
        )
        for area in areas_of(points)
    ]
    if len(criteria) != 2:
        return dict(
            zip([*(criterion.name for criterion in criteria), "balanced"], texts, strict=True)
        )
    timed = [_is_time(criterion, knowledge) for criterion in criteria]
    fast = 0 if timed == [True, False] else 1
    return {"fast": texts[fast], "balanced": texts[2], "cheap": texts[1 - fast]}


def _is_time(criterion: Criterion, knowledge: KnowledgeBase) -> bool:
    read = dependencies_first(references(criterion.term), lambda path: knowledge.fields[path].reads)
    return any("`time " in path for path in read)


def _bound(criterion: Criterion, value: PublicNumber, knowledge: KnowledgeBase) -> str:
    known = knowledge.fields.get(criterion.name)
    subject = known.spelling if known else f"({criterion.name})"
    if isinstance(value, float):
        # The exact value has no decimal form, so the bound lies just outside it.
        value = math.nextafter(value, -math.inf if criterion.maximize else math.inf)
    return f"{subject} {'>=' if criterion.maximize else '<='} {spell(Fraction(str(value)))}"
