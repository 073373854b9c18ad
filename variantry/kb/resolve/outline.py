"""The tree of blocks, and the groups of choices that aspects score."""

from variantry.kb.diagnostics import Report, suggest
from variantry.kb.knowledge import Aspect, Block
from variantry.kb.resolve.instantiation import Instantiation
from variantry.kb.resolve.scopes import Scope, Slot


def outline(scope: Scope) -> Block:
    fields = [m.path for m in scope.members.values() if isinstance(m, Slot) and m.role != "hidden"]
    return Block(
        scope.kind,
        scope.path,
        scope.name,
        scope.label,
        scope.guard,
        scope.slot.path if scope.slot else None,
        tuple(fields),
        tuple(map(outline, scope.children)),
    )


def aspects_of(layout: Instantiation, report: Report) -> tuple[Aspect, ...]:
    """Every choice is in one group, upstream groups first. A group may have no score."""
    scores: dict[tuple[str, bool], list[str]] = {("", False): []}
    scores.update({(process.name, False): [] for process in layout.processes})
    for slot, aspect in layout.aspects.items():
        if aspect.process is not None and (aspect.process, False) not in scores:
            hint = suggest(aspect.process, (process.name for process in layout.processes))
            report.error(aspect.at, f"unknown process '{aspect.process}'", hint)
        else:
            scores.setdefault((aspect.process or "", aspect.resources), []).append(slot.path)
    choices: dict[tuple[str, bool], list[str]] = {group: [] for group in scores}
    for slot in layout.slots.values():
        if slot.domain is not None:
            process = slot.scope.process.name if slot.scope.process else ""
            inside = any(outer.kind == "operation" for outer in slot.scope.lineage())
            choices[process, inside and (process, True) in scores].append(slot.path)
    return tuple(Aspect(tuple(scores[g]), tuple(paths)) for g, paths in choices.items() if paths)
