"""What changes for customers between two versions of a model."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeVar

from variantry.api.loaded.limits import limited
from variantry.api.model import Model
from variantry.api.order.configuration import Configuration
from variantry.api.order.filling import example_of
from variantry.api.order.replies import optimized
from variantry.api.results.core import Conflict, FieldState, Json, LimitError
from variantry.api.results.reports import Change, Difference
from variantry.kb.diagnostics import ModelError
from variantry.kb.evaluator import Evaluation
from variantry.kb.knowledge import Field
from variantry.kb.overlay import IncomparableError, Overlay, same
from variantry.kb.terms import Const, Ref, Term, apply
from variantry.kb.values import publish
from variantry.solver.compile.compiler import compile_model
from variantry.solver.problem import Problem
from variantry.solver.workspace import ModelCaches

Found = TypeVar("Found")

_CRITERIA = ("minimize", "maximize")


class _Version:
    def __init__(self, model: Model, other: Model) -> None:
        self.model, self.knowledge = model, model._compiled.knowledge
        self.overlay = Overlay(self.knowledge, other._compiled.knowledge)
        self.states: Mapping[str, FieldState] = {}
        self.offered = {
            f.path: f for f in self.knowledge.visible if f.role in ("choice", "need", *_CRITERIA)
        }

    def under(self, conditions: Sequence[Term]) -> Problem:
        compiled, knowledge = self.model._compiled, self.overlay.extended(conditions)
        unchanged = len(knowledge.order) == len(self.knowledge.order)
        problem = compiled.base if unchanged else Problem(ModelCaches(), compile_model(knowledge))
        return problem.under([(condition, compiled.at) for condition in conditions])

    def options(self) -> list[str]:
        """Booleans that the other version lacks, and that a customer can do without."""
        own = {f.path for f in self.knowledge.choices if f.type.kind == "Boolean"}.difference(
            self.overlay.shared
        )
        return sorted(
            p for p in own if p not in self.states or False in (self.states[p].values or ())
        )

    def choices_in(self, found: Evaluation) -> Json:
        values = ((field.path, found.columns[field.path][0]) for field in self.knowledge.choices)
        return {path: publish(value) for path, value in values if value is not None}


class Comparison:
    def __init__(self, old: Model, new: Model, seconds: float) -> None:
        self._deadline = time.perf_counter() + seconds
        self._old, self._new = _Version(old, new), _Version(new, old)
        self._notes: list[str] = []
        self._undecided = False

    def run(self) -> Difference:
        old, new = self._old, self._new
        fields = {"added": _only_in(new, old), "removed": _only_in(old, new)}
        common = [
            field
            for path, field in new.offered.items()
            if path in old.offered and path not in fields["added"]
        ]
        # The options of one version alone are known only from its values.
        read_values = cache(self._read_values)
        if any(fields.values()):
            read_values()
        gained, lost = self._missing(new, "products gained"), self._missing(old, "products lost")
        derived = (field for field in common if field.role != "choice")
        changes = {field.path: self._changed(field) for field in derived}
        changed = {path: change for path, change in changes.items() if change.count != 0}
        proposed = {each.path for version in (old, new) for each in version.knowledge.defaults}
        defaults = [
            f.path
            for f in common
            if f.path in proposed and not new.overlay.has_same_defaults(f.path)
        ]
        moved = any(fields.values()) or gained.count != 0 or lost.count != 0
        values = read_values() if moved else {}
        front = (
            self._fronts()
            if moved or any(new.offered[p].role in _CRITERIA for p in changed)
            else None
        )
        counts = (
            self._attempt(None, partial(self._count, v, ()), 0.25) if moved else None
            for v in (old, new)
        )
        examples = (each.example is not None for each in (gained, lost, *changed.values()))
        differs = any(
            [
                *fields.values(),
                values,
                defaults,
                *examples,
                front and front["moved"] and front["proved"],
            ]
        )
        if not (differs or self._undecided or new.overlay.same_plans):
            self._undecided = True
            self._notes.append("schedules: a pool, a plant or its operations have changed")
        status: Any = "different" if differs else "unknown" if self._undecided else "same"
        totals: Any = tuple(counts)
        return Difference(
            status, fields, values, defaults, totals, gained, lost, changed, front, self._notes
        )

    def _attempt(
        self, subject: str | None, work: Callable[[float], Found], share: float = 1 / 3
    ) -> Found | None:
        """Each step gets a share of the time that is left."""
        try:
            return work(max(0.05, share * (self._deadline - time.perf_counter())))
        except (LimitError, IncomparableError, ModelError) as error:
            reason = error.diagnostics[0].message if isinstance(error, ModelError) else error
            self._undecided = True
            self._notes += [f"{subject}: {reason}"] * bool(subject)
            return None

    def _count(self, version: _Version, conditions: Sequence[Term], seconds: float) -> int:
        order = Configuration(version.model._compiled, (), version.under(conditions), seconds)
        return order.count(time_limit=seconds)

    def _breaking(
        self, subject: str, version: _Version, terms: Callable[[], tuple[list[Term], list[Term]]]
    ) -> tuple[Change, Evaluation | None]:
        """The products that meet the first conditions, and not all of the second."""
        kept, demanded = list[Term](), list[Term]()

        def search(seconds: float) -> list[Evaluation]:
            kept[:], demanded[:] = terms()
            if not demanded:
                return []
            problem = version.under([*kept, apply("not", apply("and", *demanded))])
            with limited(seconds) as budget:
                return list(filter(None, [example_of(problem, budget)]))

        def count(seconds: float) -> int:
            whole, rest = (
                self._count(version, each, seconds / 2) for each in (kept, kept + demanded)
            )
            return whole - rest

        if not (found := self._attempt(subject, search)):
            return Change(None if found is None else 0), None
        return Change(
            self._attempt(f"{subject} are not counted", count), version.choices_in(found[0])
        ), found[0]

    def _kept(self, version: _Version, numbers: Sequence[str] = ()) -> list[Term]:
        plants = (each.model._compiled.base.network.plant for each in (self._old, self._new))
        if not version.overlay.same_plans and any(p and not p.makes_everything for p in plants):
            raise IncomparableError("the plant has changed, and it may not make every product")
        return [
            *(apply("not", Ref(path)) for path in version.options()),
            *version.overlay.membership(numbers),
        ]

    def _missing(self, version: _Version, subject: str) -> Change:
        return self._breaking(subject, version, lambda: ([], self._kept(version)))[0]

    def _changed(self, field: Field) -> Change:
        """Among the products that both versions have."""
        old, new, path = self._old, self._new, field.path
        if new.overlay.is_unchanged(path):
            return Change(0)
        change, found = self._breaking(
            f"products with another {path}", new, lambda: (self._kept(new), self._kept(new, [path]))
        )
        if found is None:
            return change

        def old_value(seconds: float) -> object:
            agreeing = [same(Ref(p), Const(found.columns[p][0])) for p in new.overlay.shared]
            without = [apply("not", Ref(each)) for each in old.options()]
            with limited(seconds) as budget:
                twins = (
                    example_of(old.under(each), budget) for each in (agreeing + without, agreeing)
                )
                return publish(next(filter(None, twins)).columns[path][0])

        return replace(
            change, old=self._attempt(None, old_value), new=publish(found.columns[path][0])
        )

    def _read_values(self) -> dict[str, Json]:
        """By what a customer can have, not by what is declared."""

        def read(version: _Version, seconds: float) -> bool:
            order = version.model.configure(time_limit=seconds)
            try:
                if order.complete or version.knowledge.reals:
                    version.states = order.fields
                    return True
            except Conflict:
                return False
            raise LimitError(f"they are not all known within {seconds:.3g} seconds")

        known = [
            self._attempt("values", partial(read, version), 0.25)
            for version in (self._old, self._new)
        ]
        found: dict[str, Json] = {}
        for path in self._new.overlay.shared if all(known) else ():
            before, after = self._old.states[path], self._new.states[path]
            if before.values is not None and after.values is not None:
                sides = {
                    "added": (after.values, {*before.values}),
                    "removed": (before.values, {*after.values}),
                }
                entry = {
                    k: [v for v in own if v not in other and v is not None]
                    for k, (own, other) in sides.items()
                }
                found |= {path: entry} if any(entry.values()) else {}
            elif (before.min, before.max) != (
                after.min,
                after.max,
            ) and not self._new.knowledge.reals:
                found[path] = {"old": [before.min, before.max], "new": [after.min, after.max]}
        return found

    def _fronts(self) -> Json | None:
        senses = [
            {c.name: c.maximize for c in v.knowledge.criteria} for v in (self._old, self._new)
        ]
        if not senses[0] or senses[0] != senses[1]:
            return None

        def search(version: _Version, seconds: float) -> Json:
            return optimized(version.model._compiled, (), time_limit=seconds)

        shares = (self._old, 1 / 3), (self._new, 1 / 2)
        fronts = [
            self._attempt("the front", partial(search, version), share) for version, share in shares
        ]
        if not (fronts[0] and fronts[1]):
            return None
        old, new = (
            [each["criteria"] for each in front["solutions"]] for front in filter(None, fronts)
        )
        points = [{tuple(map(point.get, senses[0])) for point in side} for side in (old, new)]
        best = {
            name: [
                (max if maximize else min)((point[name] for point in side), default=None)
                for side in (old, new)
            ]
            for name, maximize in senses[0].items()
        }
        proved = all(front and front["status"] in ("optimal", "infeasible") for front in fronts)
        moved = {
            "moved": points[0] != points[1],
            "proved": proved,
            "kept": len(points[0] & points[1]),
        }
        return moved | {"best": best, "old": old, "new": new}


def _only_in(version: _Version, other: _Version) -> list[str]:
    """A field of another kind or purpose is another field. A choice may become derived."""
    shared = set(version.overlay.shared)

    def is_in_both(field: Field) -> bool:
        theirs = other.offered.get(field.path)
        return (
            field.path in shared
            if field.role == "choice"
            else bool(theirs and theirs.role == field.role)
        )

    return [path for path, field in version.offered.items() if not is_in_both(field)]
