"""Rules that allow at most one of some Booleans: the alternatives of feature models."""

from collections.abc import Iterator

from variantry.kb.knowledge import KnowledgeBase
from variantry.kb.terms import TRUE, Apply, Const, Ref, Term, flatten


def counted(term: Term) -> list[Term] | None:
    """The conditions in `count(...) <= 1`, if the term is that."""
    match term:
        case Apply("<=", (Apply("sum", terms), Const(1))):
            conditions = list(map(_indicated, terms))
            return None if None in conditions else [each for each in conditions if each]
    return None


def _indicated(term: Term) -> Term | None:
    match term:
        case Apply("if", (condition, Const(1), Const(0))):
            return condition
    return None


def exclusive_choices(knowledge: KnowledgeBase) -> Iterator[list[str]]:
    """Disjoint groups of Boolean choices of which at most one is true.

    One variable then stands for each group, which keeps large feature models small and narrow.
    """
    free = {
        f.path
        for f in knowledge.choices
        if f.guard is TRUE and f.type.kind == "Boolean" and f.domain == (False, True)
    }
    for constraint in knowledge.constraints:
        if constraint.guard is not TRUE or constraint.table:
            continue
        for term, positive in flatten(constraint.condition, "and", True):
            parts = [flatten(each, "and", True) for each in (positive and counted(term)) or ()]
            refs = [part[0][0] for part in parts if len(part) == 1 and part[0][1]]
            paths = list(dict.fromkeys(ref.path for ref in refs if isinstance(ref, Ref)))
            if len(paths) == len(parts) > 1 and free.issuperset(paths):
                free.difference_update(paths)
                yield paths
