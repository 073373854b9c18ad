"""Materials and preferences: what a sale needs of a model, and no rule has to read."""

from collections.abc import Callable

from variantry.kb.diagnostics import Report
from variantry.kb.knowledge import Assurance, Material, Preference
from variantry.kb.resolve.expressions import Resolver
from variantry.kb.resolve.fixed import fixed_number
from variantry.kb.resolve.instantiation import Instantiation
from variantry.kb.resolve.scopes import Scope, Slot
from variantry.kb.terms import ABSENT, ZERO, Const, Mapped, Ref, Term, apply
from variantry.kb.types import NUMBER
from variantry.kb.values import spell

_PREFERENCES = "`preferences"
"""The path of the hidden field behind the built-in name."""

_KINDS = {
    "number": ("symbol", "text", "number"),
    "quantity": ("number",),
    "unit": ("symbol", "text"),
    "cost": ("number",),
}
"""What the fields of a material may be."""
_OTHER_NAMES = {"price": "cost", "qty": "quantity", "amount": "quantity", "sku": "number"}
_SLIP_LIKENESS = 0.8
"""A name so like one of the four is taken for a slip of the pen."""


def define_bills(tree: Instantiation) -> dict[Scope, list[Term]]:
    """For each block, what its materials and those below it cost."""
    bills: dict[Scope, list[Term]] = {}
    for material in tree.materials:
        line = tree.add_hidden(material, "line", material.at)
        line.type = NUMBER
        line.definition = apply("*", _field(material, "quantity"), _field(material, "cost"))
        # What an operation uses up belongs to the part whose process it is, too.
        for block in dict.fromkeys([*material.lineage(), *material.surroundings()]):
            bills.setdefault(block, []).append(line.ref)
    return bills


def materials_of(tree: Instantiation, report: Report) -> tuple[Material, ...]:
    for material in tree.materials:
        for name, kinds in _KINDS.items():
            member = material.members[name]
            found = member.type if isinstance(member, Slot) else None
            if found is None or found.kind not in (*kinds, "any"):
                hint = found.note if found and found.note else "use another name for this"
                report.error(member.at, f"a material's {name} must be a {kinds[0]}", hint)
        _warn_of_slips(material, report)
    return tuple(
        Material(
            each.path,
            each.label or each.name,
            each.guard,
            number=_field(each, "number"),
            quantity=_field(each, "quantity"),
            unit=_field(each, "unit"),
            cost=_field(each, "cost"),
            internal=each.annotations.internal,
        )
        for each in tree.materials
    )


def _warn_of_slips(material: Scope, report: Report) -> None:
    """Either would quietly make a part free, or list it once."""
    from difflib import get_close_matches

    usual = [name for name in _KINDS if getattr(material.members[name], "role", "") == "hidden"]
    for name, member in material.members.items():
        meant = get_close_matches(_OTHER_NAMES.get(name, name), usual, n=1, cutoff=_SLIP_LIKENESS)
        if name not in _KINDS and meant:
            message = f"this material has '{name}', but no '{meant[0]}'"
            report.warn(member.at, message, f"the parts list reads '{meant[0]}'")
    for name in ("cost", "quantity"):
        term = getattr(material.members[name], "definition", None)
        if isinstance(term, Mapped) and None in term.mapping.values():
            entry = next(key for key, value in term.mapping.items() if value is None)
            message = f"this {name} is absent for {spell(entry)}, and then counts as 0"
            report.warn(material.members[name].at, message, "fill the cell in")


def quantity_assurances(tree: Instantiation) -> list[Assurance]:
    return [
        Assurance(
            apply("not", apply("<", _field(each, "quantity"), ZERO)),
            f"the quantity of '{each.path}' can be negative",
            "use max(0, ...), or rule those choices out",
            each.members["quantity"].at,
        )
        for each in tree.materials
    ]


def _field(material: Scope, name: str) -> Term:
    member = material.members[name]
    return member.ref if isinstance(member, Slot) else ABSENT


def reserve_preferences(tree: Instantiation) -> Term:
    """What `preferences` reads. It gets its definition once the weights are known."""
    if not tree.preferences:
        return ZERO
    tree.add_slot(tree.root, _PREFERENCES, tree.root.at, "hidden").type = NUMBER
    return Ref(_PREFERENCES)


def preferences_of(
    tree: Instantiation, resolver: Callable[[Slot], Resolver], report: Report
) -> tuple[Preference, ...]:
    found = []
    for slot, written in tree.preferences.items():
        weight = fixed_number(resolver(slot), written.weight, "a weight")
        if weight is not None and weight < 0:
            report.error(written.at, "a weight cannot be negative", "prefer the opposite")
        broken = apply("==", slot.ref, Const(False))
        internal = slot.annotations.internal
        found.append(
            Preference(written.title, broken, weight or 0, written.at, slot.scope.place, internal)
        )
    if found:
        weights = (apply("if", each.broken, Const(each.weight), ZERO) for each in found)
        tree.slots[_PREFERENCES].definition = apply("sum", *weights)
    return tuple(found)
