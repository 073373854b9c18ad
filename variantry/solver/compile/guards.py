"""What a choice's own absence tells about its guard, so that no gate or table need tell it again.

A table ties each choice that may be absent to its guard, and no question takes that table out. So
"the guard holds" and "the choice exists" are one fact, and either literal can stand for the other.
"""

from collections.abc import Iterable, Mapping

from variantry.solver.compile.builder import Builder
from variantry.solver.network.constraints import Literal


def opposite(builder: Builder, literal: Literal) -> Literal:
    return Literal(literal.var, builder.everything(literal.var) & ~literal.mask)


def restated(builder: Builder, literal: Literal, variables: Iterable[int]) -> Literal:
    """The same fact as a literal of one of these variables, if one of them tells it."""
    fact = _on_guard(builder, literal)
    for var in variables:
        if var not in builder.presence or var == literal.var:
            continue
        holds, exists = builder.presence[var]
        if holds in (literal, fact):
            return exists
        if opposite(builder, holds) in (literal, fact):
            return opposite(builder, exists)
    return literal


def implies(builder: Builder, premise: Literal, conclusion: Literal) -> bool:
    """Whether the guards show that it does. False proves nothing."""
    conclusion = _on_guard(builder, conclusion)
    while premise.var != conclusion.var:
        if premise.var not in builder.presence:
            return False
        holds, exists = builder.presence[premise.var]
        if premise.mask & ~exists.mask:
            return False
        premise = holds
    return not premise.mask & ~conclusion.mask


def merged(builder: Builder, masks: dict[int, int]) -> dict[int, int]:
    """The same disjunction, which has a mask for each variable, over fewer variables if it can."""
    if len(masks) == 1 or builder.presence.keys().isdisjoint(masks):
        return masks
    shorter: dict[int, int] = {}
    for each in masks.items():
        var, mask = _on_guard(builder, Literal(*each))
        shorter[var] = shorter.get(var, 0) | mask
    # An outer choice has the lower number, so nested guards fold from the outside in.
    for var in sorted(shorter):
        if var in builder.presence:
            _fold_guard(builder, shorter, var)
    return shorter if _is_simpler(builder, shorter, masks) else masks


def _is_simpler(builder: Builder, new: Mapping[int, int], old: Mapping[int, int]) -> bool:
    return len(new) < len(old) or any(mask == builder.everything(var) for var, mask in new.items())


def _fold_guard(builder: Builder, masks: dict[int, int], var: int) -> None:
    """Drop the disjunct on this choice's guard, if the choice's own can say as much."""
    holds, exists = builder.presence[var]
    if holds.var not in masks:
        return
    fails, absent = opposite(builder, holds), opposite(builder, exists)
    disjunct = masks[holds.var]
    if disjunct == holds.mask:
        masks[var] |= exists.mask
    elif disjunct == fails.mask:
        masks[var] |= absent.mask
    elif disjunct & holds.mask or not masks[var] & absent.mask:
        return
    del masks[holds.var]


def _on_guard(builder: Builder, literal: Literal) -> Literal:
    """A literal that says only whether a choice exists, as one of its guard. Any other stays."""
    if literal.var not in builder.presence:
        return literal
    holds, exists = builder.presence[literal.var]
    if literal == exists:
        return holds
    if literal == opposite(builder, exists):
        return opposite(builder, holds)
    return literal
