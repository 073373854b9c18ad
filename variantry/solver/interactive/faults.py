"""Modelling faults: what a model declares and yet can never happen, each with its reason."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from variantry.kb.diagnostics import Diagnostic, Severity
from variantry.kb.knowledge import EVERY_INSTANCE, Constraint, Field, KnowledgeBase
from variantry.kb.source import Position
from variantry.kb.terms import TRUE, Const, Ref, Term, apply
from variantry.kb.values import Value
from variantry.solver.compile.tabulations import Tabulation
from variantry.solver.errors import OutOfTimeError
from variantry.solver.interactive.explaining import Explainer, is_feasible, without_others
from variantry.solver.interactive.gaps import GapFinder, matching
from variantry.solver.interactive.orbits import Place, orbits_of
from variantry.solver.interactive.supports import Supports
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.store import Store
from variantry.solver.problem import Problem

_LISTED = 5
"""Dead values or rows that one message names. It counts the rest."""
_FINDING_SHARE = 0.7
"""Of the time, for finding faults. What is left goes to their reasons."""
_MOST_ROWS = 40_000
"""Following each row of a table takes memory that grows with the square of their number."""


class Fault(NamedTuple):
    """`condition` has no solution in `problem`, which is the whole model unless it is given."""

    at: Position
    message: str
    condition: Term
    problem: Problem | None = None
    severity: Severity = "warning"
    dead: tuple[str, tuple[Value, ...]] | None = None
    """The path of a field and the values that it cannot have, if that is the fault."""


def find_faults(
    explainer: Explainer, at: Position, thorough: bool, budget: Budget
) -> list[Diagnostic]:
    inspection = _Inspection(explainer, budget.share(_FINDING_SHARE * budget.remaining))
    faults: list[Fault] = []
    try:
        faults.extend(inspection.faults(at, thorough))
    except OutOfTimeError:
        inspection.finished = False
    diagnostics = [*inspection.gaps, *_with_reasons(faults, explainer, budget)]
    if not inspection.finished:
        message, hint = "the search for faults was cut short", "allow it more time"
        diagnostics.append(Diagnostic.at(at, message, hint, "warning"))
    return diagnostics


def _with_reasons(
    faults: Sequence[Fault], explainer: Explainer, budget: Budget
) -> Iterator[Diagnostic]:
    """Rules that deny an instance a value deny it to all later ones that are interchangeable."""
    if not faults:
        return
    orbits = orbits_of(explainer.base.symmetry)
    places = {place.path: place for orbit in set(orbits.values()) for place in orbit}
    # For an orbit's first place and some dead values: the instances explained, and their hints.
    reasons: dict[tuple[Place, tuple[Value, ...]], list[tuple[Place, str]]] = {}
    for fault in faults:
        if fault.dead is None or fault.dead[0] not in places:
            yield _explained(fault, explainer, budget)
            continue
        path, values = fault.dead
        earlier = reasons.setdefault((orbits[path][0], values), [])
        hint = next((hint for place, hint in earlier if place.precedes(places[path])), None)
        if hint is None:
            hint = _explained(fault, explainer, budget).hint
            earlier.append((places[path], hint))
        yield Diagnostic.at(fault.at, fault.message, hint, fault.severity)


def _explained(fault: Fault, explainer: Explainer, budget: Budget) -> Diagnostic:
    at, hint = fault.at, "there was no time to find the reason; allow more, or ask configure --why"
    if not budget.expired:
        share = budget.share(budget.remaining / 2)
        rules, minimal = explainer.rules([(fault.condition, at)], share, fault.problem)
        names = dict.fromkeys(
            f'"{rule.name}" ({rule.at.source.name}:{rule.at.file_line})' for rule in rules
        )
        if rules or minimal:
            hint = f"because of {', '.join(names) or 'the domains and definitions alone'}"
        if rules and fault.severity == "error":
            at = rules[-1].at
    return Diagnostic.at(at, fault.message, hint, fault.severity)


class _Inspection:
    def __init__(self, explainer: Explainer, budget: Budget) -> None:
        self._explainer = explainer
        self._base = explainer.base
        self._knowledge = explainer.base.compilation.knowledge
        self._budget = budget
        self.finished = True
        self.gaps: list[Diagnostic] = []
        """These need no reason: the rows around them are it."""

    def faults(self, at: Position, thorough: bool) -> Iterator[Fault]:
        if not is_feasible(self._base, self._budget):
            yield Fault(at, "the model has no solution", TRUE, severity="error")
            return
        yield from self._dead_values()
        yield from self._false_options()
        written: dict[Position, list[int]] = {}
        for origin, constraint in enumerate(self._knowledge.constraints):
            written.setdefault(constraint.at, []).append(origin)
        finder = GapFinder(self._explainer, list(written.values()), self._budget)
        self.gaps.extend(finder.warnings())
        self.finished &= finder.finished
        yield from self._dead_rows(list(written.values()))
        if thorough:
            for origins in written.values():
                yield from self._redundant(origins)

    def _filtered(self, problem: Problem, targets: Sequence[int]) -> Store:
        """Whatever is gone from this store is proved to be in no solution."""
        engine = problem.engine(self._budget)
        if engine is None or self._budget.expired:
            raise OutOfTimeError
        supports = Supports(problem, engine, targets)
        self.finished &= supports.complete
        store: Store = supports.settled().store
        return store

    def _dead_values(self) -> Iterator[Fault]:
        knowledge, readings = self._knowledge, self._base.compilation.readings
        tabulations = {
            field: tabulation
            for field in knowledge.visible
            if field.domain is not None or field.role == "need" or field.path in knowledge.switches
            if isinstance(tabulation := readings[field.path], Tabulation)
        }
        targets = [var for tabulation in tabulations.values() for var in tabulation.scope]
        store = self._filtered(self._base, targets)
        varied = _varied_fields(knowledge)
        shared: dict[Position, set[Value]] = {}
        alive_of: dict[Field, set[Value]] = {}
        for field, tabulation in tabulations.items():
            codes = store.values(tabulation.scope[0]) if tabulation.scope else [0]
            alive = shared.setdefault(field.at, set()) if field.path in varied else set()
            alive.update(map(tabulation.values.__getitem__, codes))
            alive.update(self._met_as_deadline(field, alive))
            alive_of[field] = alive
        for field, alive in alive_of.items():
            # A field that never exists lies in a block that is reported itself.
            if alive != {None}:
                yield from self._unreachable(field, alive)

    def _met_as_deadline(self, field: Field, alive: set[Value]) -> list[Value]:
        """Required by name, a need may get a longer schedule than filtering has allowed it."""
        shop = self._knowledge.shop
        if True in alive or field.role != "need" or not (shop and field.path in shop.timed):
            return []
        required = self._base.requiring(Ref(field.path), field.at)
        return [True] if is_feasible(required, self._budget) else []

    def _unreachable(self, field: Field, alive: set[Value]) -> Iterator[Fault]:
        knowledge, name = self._knowledge, f"'{field.path}'"
        dead = [value for value in field.domain or (False, True) if value not in alive]
        if not dead:
            return
        condition = apply("or", *(apply("==", Ref(field.path), Const(value)) for value in dead))
        fault = partial(Fault, field.at, condition=condition, dead=(field.path, tuple(dead)))
        if field.role == "need":
            if dead == [True]:
                yield fault(f"the need {name} can never be met")
        elif field.path not in knowledge.switches and field.path not in knowledge.features:
            shown = ", ".join(map(field.spell, dead[:_LISTED]))
            more = f" or {len(dead) - _LISTED} other values" if len(dead) > _LISTED else ""
            yield fault(f"{name} can never be {shown}{more}")
        elif dead == [True]:
            yield fault(f"{name} is in no solution")
        elif field.path not in knowledge.features:
            yield fault(f"{name} is optional, but is always there")

    def _false_options(self) -> Iterator[Fault]:
        """The optional features that are there whenever they can be."""
        offers = {path: offered for path, offered in self._knowledge.features.items() if offered}
        if not offers:
            return
        declined = [
            apply("and", offered, apply("not", Ref(path))) for path, offered in offers.items()
        ]
        compilation, literals = self._base.compilation.with_literals([*declined, *offers.values()])
        store = self._filtered(
            replace(self._base, compilation=compilation), [each.var for each in literals]
        )
        possible = [store.mask(var) & mask for var, mask in literals]
        for place, path in enumerate(offers):
            if not possible[place] and possible[len(offers) + place]:
                message = f"'{path}' is optional, but is always there when its parent is"
                yield Fault(self._knowledge.fields[path].at, message, declined[place])

    def _dead_rows(self, written: list[list[int]]) -> Iterator[Fault]:
        """A row of `forbid` never applies if the other rules already rule it out."""
        constraints = self._knowledge.constraints
        tables = [origins for origins in written if constraints[origins[0]].locate_row]
        listing = [origins for origins in tables if constraints[origins[0]].kind != "forbid"]
        if listing:
            yield from self._unmatched_rows(self._base, listing, None)
        for origins in tables:
            if constraints[origins[0]].kind == "forbid":
                rest = self._without(origins)
                yield from self._unmatched_rows(rest, [origins], rest)

    def _unmatched_rows(
        self, problem: Problem, tables: list[list[int]], context: Problem | None
    ) -> Iterator[Fault]:
        groups = [[self._knowledge.constraints[origin] for origin in origins] for origins in tables]
        small = [group for group in groups if _row_count(group[0]) <= _MOST_ROWS]
        self.finished &= len(small) == len(groups)
        if self._budget.expired:
            raise OutOfTimeError
        compilation, numberings = problem.compilation.with_row_variables(
            [c for g in small for c in g]
        )
        targets = [var for numbering in numberings for var in numbering.scope]
        store = self._filtered(replace(problem, compilation=compilation), targets)
        possible = ([values[code] for code in store.values(var)] for (var,), values in numberings)
        for instances in small:
            table = instances[0]
            alive = {row for _ in instances for row in next(possible)}
            dead = [row for row in range(_row_count(table)) if row not in alive]
            assert table.locate_row is not None
            places = list(map(table.locate_row, dead[:_LISTED]))
            shown = len(set(places))
            for count, (row, at) in enumerate(zip(dead, places[:shown], strict=False), 1):
                message = f'row {row + 1} of "{table.name}" can never apply'
                if count == shown and shown < len(dead):
                    message += f", nor can {len(dead) - shown} more"
                applies = apply("or", *(matching(each, row) for each in instances))
                yield Fault(at, message, applies, context)

    def _redundant(self, origins: list[int]) -> Iterator[Fault]:
        instances = [self._knowledge.constraints[origin] for origin in origins]
        if instances[0].kind in ("lookup", "reference", "fit", "pool", "plant"):
            return
        rest = self._without(origins)
        broken = [replace(rest, compilation=rest.compilation.violating(each)) for each in instances]
        if not any(is_feasible(problem, self._budget) for problem in broken):
            yield Fault(instances[0].at, f'"{instances[0].name}" is redundant', TRUE, broken[0])

    def _without(self, origins: list[int]) -> Problem:
        if self._budget.expired:
            raise OutOfTimeError
        others = set(range(len(self._knowledge.constraints))).difference(origins)
        return without_others(self._explainer.removable, others)


def _varied_fields(knowledge: KnowledgeBase) -> set[str]:
    """Those of parts that are meant to differ: by their types, or by their places in a row.

    A value that one of them lacks is no fault while another field of the same text has it.
    """
    found: set[str] = set()
    pending = [knowledge.tree]
    while pending:
        block = pending.pop()
        is_ordered = block.kind == "repeated" and (block.name, EVERY_INSTANCE) in knowledge.mentions
        if not (block.types or is_ordered):
            pending += block.children
            continue
        for inner in block.descendants():
            found.update(inner.fields)
            if inner.switch and inner is not block:
                found.add(inner.switch)
    return found


def _row_count(table: Constraint) -> int:
    return len(table.table.relation) if table.table else 0
