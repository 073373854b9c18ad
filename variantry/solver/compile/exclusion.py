"""Rules that allow at most one of some Booleans: the alternatives of feature models.

This reads terms only, before any variable exists, and adds nothing to the network.
"""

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
    """The condition in `if condition then 1 else 0`, which is what `count` adds up."""
    match term:
        case Apply("if", (condition, Const(1), Const(0))):
            return condition
    return None


def exclusive_choices(knowledge: KnowledgeBase) -> Iterator[list[str]]:
    """Disjoint groups of Boolean choices of which at most one is true.

    One variable then stands for each group, which keeps large feature models small and narrow.
    """
    free = {
        field.path
        for field in knowledge.choices
        if field.guard is TRUE and field.type.kind == "Boolean" and field.domain == (False, True)
    }
    for constraint in knowledge.constraints:
        if constraint.guard is not TRUE or constraint.table:
            continue
        for term, positive in flatten(constraint.condition, "and", True):
            paths = _counted_fields(term) if positive else []
            if len(paths) > 1 and free.issuperset(paths):
                free.difference_update(paths)
                yield paths


def _counted_fields(term: Term) -> list[str]:
    """The paths in `count(...) <= 1`, if it counts distinct fields and nothing else."""
    paths = []
    for condition in counted(term) or ():
        match flatten(condition, "and", True):
            case [(Ref(path), True)]:
                paths.append(path)
            case _:
                return []
    return paths if len(set(paths)) == len(paths) else []
