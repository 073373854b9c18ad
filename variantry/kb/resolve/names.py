"""A model's names with their types: all that must stand before its rules can be read.

How many instances a part has may be an expression, and that may read the fields of other parts. So
the model is instantiated with such parts left empty, their counts are computed, and all is done
again. Each round settles one more level of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from variantry.kb import declarations as declared
from variantry.kb.dates import DATES
from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.knowledge import Constraint
from variantry.kb.resolve.comparisons import COMPARISONS
from variantry.kb.resolve.constants import Constants, Lookup
from variantry.kb.resolve.derived import Derivation, share_branch_fields
from variantry.kb.resolve.domains import steps_of
from variantry.kb.resolve.expressions import Resolver, Words
from variantry.kb.resolve.fixed import fixed_number, is_date, whole_number
from variantry.kb.resolve.functions import FUNCTIONS
from variantry.kb.resolve.instantiation import Counts, Instantiation
from variantry.kb.resolve.paths import Globals, Several, Viewpoint
from variantry.kb.resolve.recording import current_recorder
from variantry.kb.resolve.sales import define_bills, reserve_preferences
from variantry.kb.resolve.scopes import Scope, Sight, Slot
from variantry.kb.resolve.tables import TableDraft, declare_results, input_targets, resolve_table
from variantry.kb.source import Position
from variantry.kb.syntax import Path
from variantry.kb.terms import Term, apply
from variantry.kb.types import ANY_TYPE, Type
from variantry.kb.values import Domain, Steps, size_of


def names_of(model: Sequence[declared.Declaration], at: Position, report: Report) -> "Names":
    """Raises `ModelError` if the parts cannot be counted."""
    counts: dict[str, tuple[int, int]] = {}
    while True:
        trial = Report()
        try:
            names = Names(model, counts, at, trial)
        except ModelError as error:
            raise ModelError([*report.diagnostics, *error.diagnostics]) from None
        if not names.instantiation.pending:
            report.add(trial.diagnostics)
            return names
        faults = Report()
        computed = names.pending_counts(faults)
        if not computed:
            report.add([*faults.diagnostics, *trial.diagnostics])
            raise ModelError(report.diagnostics)
        counts.update(computed)


class Names:
    def __init__(
        self, model: Sequence[declared.Declaration], counts: Counts, at: Position, report: Report
    ) -> None:
        self.instantiation = tree = Instantiation(model, counts, at, report)
        self.references: list[Constraint] = []
        """For each `ref`, that its instance exists."""
        self.tables = {
            index: declare_results(placed, tree, report)
            for index, placed in enumerate(tree.statements)
            if isinstance(placed.statement, declared.Table)
        }
        recorder = current_recorder()
        self._globals = Globals(
            tree.repeated, define_bills(tree), reserve_preferences(tree), recorder
        )
        lookups = {
            draft.outcome: Lookup(partial(self._inputs, draft), partial(self._read_rows, draft))
            for draft in self.tables.values()
            if draft and draft.outcome
        }
        self.words = Words(
            symbols=_symbols(tree),
            categories=tree.categories,
            catalogs=tree.catalogs,
            types=tree.types.declared,
            functions=FUNCTIONS,
            comparisons=COMPARISONS,
            constants=Constants(tree.slots, lookups),
        )
        if recorder:
            recorder.begin(self)
        for slot, domain in tree.deferred.items():
            if isinstance(domain, declared.Reference):
                self._refer(slot, domain.part, report)
        shared = share_branch_fields(tree)
        ranges = {
            slot: domain
            for slot, domain in tree.deferred.items()
            if isinstance(domain, declared.Range)
        }
        derivation = Derivation(shared, ranges, self.viewpoint, self.words, report)
        derivation.resolve_all(list(tree.slots.values()))
        for slot, domain in ranges.items():
            self._compute_range(slot, domain, report)

    def viewpoint(self, scope: Scope, sight: Sight) -> Viewpoint:
        return Viewpoint(scope, type_of, self._globals, self.instantiation.mentions, sight)

    def resolver(self, scope: Scope, sight: Sight, report: Report) -> Resolver:
        return Resolver(self.viewpoint(scope, sight), self.words, report)

    def pending_counts(self, report: Report) -> Counts:
        """Those that can be computed now."""
        counts = {}
        for scope, part in self.instantiation.pending.items():
            assert scope.slot is not None
            assert part.repeats is not None
            resolver = self.resolver(scope.slot.scope, scope.slot.sight, report)
            least, most = (
                whole_number(resolver, bound, "a number of instances") for bound in part.repeats
            )
            if least is None or most is None:
                continue
            if 0 <= least <= most:
                counts[scope.path] = least, most
            else:
                message = f"the range of '{scope.path}' is {least}..{most}"
                report.error(part.at, message, "it must run upwards, from 0 or more")
        return counts

    def _compute_range(self, slot: Slot, written: declared.Range, report: Report) -> None:
        resolver = self.resolver(slot.scope, slot.sight, report)
        low, high = (
            fixed_number(resolver, bound, "a bound") for bound in (written.low, written.high)
        )
        step = None if written.step is None else fixed_number(resolver, written.step, "a step")
        if low is None or high is None or (step is None and written.step is not None):
            slot.type = ANY_TYPE
            return
        try:
            slot.domain = steps_of(low, high, step, written, report)
            _check_dates(resolver, written, slot.domain)
        except ModelError as error:
            report.add(error.diagnostics)
            slot.type = ANY_TYPE

    def _refer(self, slot: Slot, path: Path, report: Report) -> None:
        try:
            count = self._counter(slot, path)
        except ModelError as error:
            report.add(error.diagnostics)
            slot.type = ANY_TYPE
            return
        part = self.instantiation.repeated[count.path]
        slot.type = replace(type_of(slot), instance_of=part.path)
        slot.domain = Steps(1, 1, max(1, len(part.instances)))
        is_certain = part.instances and size_of(count.domain or ()) == 1
        if not (is_certain and self.viewpoint(slot.scope, slot.sight).can_assume(count.guard)):
            rule = Constraint(
                f"{slot.name} must be a {part.name} that exists",
                "reference",
                slot.guard,
                apply("<=", slot.ref, count.ref),
                slot.at,
                place=slot.scope.place,
                internal=slot.annotations.internal,
            )
            self.references.append(rule)

    def _counter(self, slot: Slot, path: Path) -> Slot:
        """The choice of how many instances the part that a `ref` names has."""
        # The part is looked for outside the choice itself, which may bear its name.
        others = frozenset(name for name, each in slot.scope.members.items() if each is not slot)
        sight = {**slot.sight, slot.scope: others & slot.sight.get(slot.scope, others)}
        for part in self.instantiation.pending:
            if part.name == path.steps[-1].name and part.slot:
                return part.slot  # This round only finds counts, and no count reads a choice.
        try:
            named = self.viewpoint(slot.scope, sight).resolve(path).named
        except Several as several:
            hint = f"name one, as in '{several.example}', or declare the part outside it"
            raise ModelError.at(path.at, f"'{path}' names several parts", hint) from None
        if not isinstance(named, Slot) or named.path not in self.instantiation.repeated:
            hint = "'ref' chooses an instance of a part such as  part rack[1..5]"
            raise ModelError.at(path.at, f"'{path}' is not a repeated part", hint)
        return named

    def _inputs(self, draft: TableDraft, ask: Callable[[Slot], object]) -> list[Term] | None:
        untyped = []

        def asking(slot: Slot) -> Type:
            if slot.type is None:
                untyped.append(ask(slot))
            return type_of(slot)

        faults = Report()
        viewpoint = self.viewpoint(draft.scope, draft.sight)._replace(type_of=asking)
        targets = input_targets(draft, viewpoint, faults)
        return None if untyped or faults.failed else [target.term for target in targets]

    def _read_rows(self, draft: TableDraft) -> None:
        """Its faults are reported when all tables are read."""
        resolve_table(draft, self.viewpoint(draft.scope, draft.sight), Report())


def type_of(slot: Slot) -> Type:
    return slot.type or ANY_TYPE


def _symbols(instantiation: Instantiation) -> frozenset[str]:
    """Every symbol that a field or a catalog's column can have."""
    types = {type_of(slot) for slot in instantiation.slots.values()}
    types.update(instantiation.catalogs.values())
    catalogs = {each.catalog for each in types if each.catalog}
    types |= {column for catalog in catalogs for column, _ in catalog.attributes.values()}
    return frozenset(symbol for each in types for symbol in each.symbols)


def _check_dates(resolver: Resolver, written: declared.Range, domain: Domain) -> None:
    """A range of numbers passes. One of dates has its type from `Derivation` already."""
    are_dates = is_date(resolver, written.low), is_date(resolver, written.high)
    if not any(are_dates):
        return
    if not all(are_dates):
        hint = 'write both ends as dates, such as date("2026-06-30")'
        raise ModelError.at(written.at, "this range mixes a date with a number", hint)
    ends = domain[0], domain[size_of(domain) - 1]
    is_whole = not written.real and (not isinstance(domain, Steps) or domain.step % 1 == 0)
    if not (is_whole and all(end in DATES for end in ends)):
        message = "a choice of dates takes whole days from 1900 to 2199"
        raise ModelError.at(written.at, message, "give it a whole step, and ends in those years")
