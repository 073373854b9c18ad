"""Declarations in, a checked knowledge base out.

The passes run in the order of what they need: the tree of names, the results of lookups, derived
fields, schedules, and then rules, tables, defaults and tests. Each reports its faults and goes on,
so that one run finds as many as it can.
"""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

from variantry.kb import declarations as declared
from variantry.kb.diagnostics import ModelError, Report, suggest
from variantry.kb.graphs import dependencies_first
from variantry.kb.knowledge import (
    Assurance,
    Constraint,
    Criterion,
    Field,
    KnowledgeBase,
    ModelTest,
    ResolvedDefault,
    ResolvedExpectation,
)
from variantry.kb.resolve.capacity import Demands, shop_of
from variantry.kb.resolve.derived import Derivation, share_branch_fields
from variantry.kb.resolve.expressions import Resolver, Words
from variantry.kb.resolve.instantiation import Instantiation
from variantry.kb.resolve.outline import aspects_of, outline
from variantry.kb.resolve.paths import Several, Target, Typed, Viewpoint
from variantry.kb.resolve.plants import Route
from variantry.kb.resolve.processes import Timeline
from variantry.kb.resolve.scopes import Scope, Slot
from variantry.kb.resolve.tables import TableDraft, declare_results, resolve_table
from variantry.kb.source import Position
from variantry.kb.syntax import Expression, Operation, Path
from variantry.kb.terms import ABSENT, ZERO, Ref, Term, apply
from variantry.kb.types import ANY_TYPE, BOOLEAN, Type

_BOUNDING = ("==", "<", "<=", ">", ">=", "between")
"""The comparisons with which a test can state a best value."""


class Resolution:
    """A model's `knowledge`, and its names for reading requirements. Raises `ModelError`."""

    def __init__(self, model: Sequence[declared.Declaration], at: Position, report: Report) -> None:
        instantiation = Instantiation(model, at, report)
        self._expressions: WeakKeyDictionary[Term, Expression] = WeakKeyDictionary()
        self._instantiation = instantiation
        tables = {
            index: declare_results(placed, instantiation, report)
            for index, placed in enumerate(instantiation.statements)
            if isinstance(placed.statement, declared.Table)
        }
        self.words = Words(_symbols(instantiation), instantiation.categories)
        shared = share_branch_fields(instantiation)
        Derivation(shared, self.words, report).resolve_all(list(instantiation.slots.values()))
        demands = Demands(instantiation, lambda scope: self._resolver(scope, report), report)
        route = self._route(report)
        timelines = [
            Timeline(process, demands.users, instantiation, report)
            for process in instantiation.processes
            if process not in instantiation.planted
        ]
        jobs = [job for timeline in timelines for job in timeline.jobs]
        if route:
            jobs += route.jobs
        constraints, defaults, tests = self._statements(tables, report)
        features = self._features(report)
        self._check_lists(report)

        # No slot is added or changed from here on.
        fields = _frozen_fields(instantiation)
        order = _evaluation_order(fields, report)
        aspects = aspects_of(instantiation, report)
        report.raise_errors()

        # These follow definitions from field to field, which is safe only in a sound model.
        constraints += demands.constraints(jobs)
        if route:
            constraints.append(route.constraint(order))
        shop = shop_of(jobs, order, constraints, report)
        report.raise_errors()

        criteria = _criteria(instantiation)
        assurances = [assurance for timeline in timelines for assurance in timeline.assurances]
        assurances += demands.assurances
        assurances += map(always_present, criteria)
        self.knowledge = KnowledgeBase(
            declarations=tuple(model),
            fields=fields,
            order=order,
            constraints=(*instantiation.cardinalities, *constraints),
            criteria=criteria,
            defaults=tuple(defaults),
            assurances=tuple(assurances),
            jobs=tuple(jobs),
            switches=_switches(instantiation.root),
            features=features,
            tree=outline(instantiation.root),
            aspects=aspects,
            shop=shop,
            tests=tuple(tests),
            expressions=self._expressions,
        )

    def condition(self, expression: Expression, report: Report) -> Term:
        term = self._resolver(self._instantiation.root, report).condition(expression)
        self._expressions[term] = expression
        return term

    def number(self, expression: Expression, report: Report) -> Term:
        term = self._resolver(self._instantiation.root, report).number(expression)
        self._expressions[term] = expression
        return term

    def column(self, heading: Path) -> Target:
        """What a heading in a file names. Raises `ModelError`."""
        try:
            return Viewpoint(self._instantiation.root, _type_of, any_case=True).resolve(heading)
        except Several as several:
            hint = f"name one, such as '{several.members[0].spelling}'"
            raise ModelError.at(heading.at, f"'{heading}' names several fields", hint) from None

    def _resolver(self, scope: Scope, report: Report) -> Resolver:
        return Resolver(Viewpoint(scope, _type_of), self.words, report)

    def _route(self, report: Report) -> Route | None:
        """The process that runs on a plant, if there is one."""
        instantiation = self._instantiation
        route = None
        for process, written in instantiation.planted.items():
            name = written.plant or ""
            plant = instantiation.plants.get(name)
            if plant is None:
                hint = suggest(name, instantiation.plants)
                report.error(written.at, f"unknown plant '{name}'", hint)
            elif route:
                hint = "join the processes, or keep a model for each"
                report.error(written.at, "only one process of a model can run on a plant", hint)
            else:
                handling = self._handling_cost(plant, report)
                route = Route(process, plant, handling, instantiation, report)
        for use, scope in instantiation.uses:
            if scope.process in instantiation.planted:
                hint = "a plant does one operation at a time"
                report.error(use.at, "an operation on a plant uses no pool", hint)
        if not instantiation.planted:
            for plant in instantiation.plants.values():
                hint = f"write  process Making on {plant.name}"
                report.warn(plant.at, f"no process runs on '{plant.name}'", hint)
        return route

    def _handling_cost(self, plant: declared.Plant, report: Report) -> Term:
        costs = [item for item in plant.body if isinstance(item, declared.Derived)]
        for extra in costs[1:]:
            report.error(extra.at, "duplicate handling_cost", "keep one")
        return self.number(costs[0].expression, report) if costs else ZERO

    def _statements(
        self, tables: dict[int, TableDraft | None], report: Report
    ) -> tuple[list[Constraint], list[ResolvedDefault], list[ModelTest]]:
        constraints, defaults, tests = [], [], []
        for index, (statement, scope, _) in enumerate(self._instantiation.statements):
            resolver = self._resolver(scope, report)
            if isinstance(statement, declared.Rule):
                condition = resolver.condition(statement.condition)
                rule = Constraint(statement.title, "rule", scope.guard, condition, statement.at)
                constraints.append(rule)
            elif isinstance(statement, declared.Default):
                defaults += _defaults(statement, scope, resolver)
            elif isinstance(statement, declared.Test):
                expectations = [
                    _expectation(each, resolver, self._instantiation)
                    for each in statement.body
                    if isinstance(each, declared.Expectation)
                ]
                tests.append(ModelTest(statement.title, statement.at, tuple(expectations)))
            else:
                draft = tables[index]
                if draft is not None:
                    constraints.append(resolve_table(draft, Viewpoint(scope, _type_of), report))
        return constraints, defaults, tests

    def _features(self, report: Report) -> dict[str, Term | None]:
        return {
            slot.path: self._resolver(slot.scope, report).condition(offered) if offered else None
            for slot, offered in self._instantiation.features.items()
        }

    def _check_lists(self, report: Report) -> None:
        """Resolve each list's members, so that faults show even in a list that nothing uses."""
        for slot in self._instantiation.slots.values():
            for member in slot.members or ():
                _check_member(member, self._resolver(slot.scope, report).within(slot))


def always_present(criterion: Criterion) -> Assurance:
    return Assurance(
        apply("present", criterion.term),
        f"the criterion '{criterion.name}' may be absent",
        "it reads a field that may be absent, or divides by zero; "
        "sum(...) skips absent values, and if ... then ... else can avoid them",
        criterion.at,
    )


def _type_of(slot: Slot) -> Type:
    return slot.type or ANY_TYPE


def _check_member(member: Expression, resolver: Resolver) -> None:
    resolver.each(lambda inner: inner.typed(member).term)


def _frozen_fields(instantiation: Instantiation) -> dict[str, Field]:
    """The named fields block by block, and then the others."""
    slots = dict.fromkeys([*instantiation.root.slots(), *instantiation.slots.values()])
    return {slot.path: slot.freeze() for slot in slots}


def _criteria(instantiation: Instantiation) -> tuple[Criterion, ...]:
    return tuple(
        Criterion(slot.path, slot.ref, maximize=slot.role == "maximize", at=slot.at)
        for slot in instantiation.slots.values()
        if slot.role in ("minimize", "maximize")
    )


def _switches(root: Scope) -> frozenset[str]:
    return frozenset(
        scope.path for scope in root.descendants() if scope.slot and scope.slot.type is BOOLEAN
    )


def _symbols(instantiation: Instantiation) -> frozenset[str]:
    """Every symbol that a field or a catalog's column can have."""
    types = {_type_of(slot) for slot in instantiation.slots.values()}
    types.update(instantiation.catalogs.values())
    catalogs = {each.catalog for each in types if each.catalog}
    types |= {column for catalog in catalogs for column, _ in catalog.attributes.values()}
    return frozenset(symbol for each in types for symbol in each.symbols)


def _expectation(
    written: declared.Expectation, resolver: Resolver, instantiation: Instantiation
) -> ResolvedExpectation:
    kind, expression = written.kind, written.condition
    if kind == "count":
        return ResolvedExpectation(written, resolver.number(expression))
    if kind not in ("optimum", "minimum", "maximum"):
        return ResolvedExpectation(written, resolver.condition(expression))
    if not isinstance(expression, Operation) or expression.operator not in _BOUNDING:
        resolver.fault(expression, "expected a comparison", f"write  expect {kind} cost == 120")
        return ResolvedExpectation(written, ABSENT)
    subject = resolver.number(expression.operands[0])
    role = instantiation.slots[subject.path].role if isinstance(subject, Ref) else None
    if kind == "optimum" and role not in ("minimize", "maximize") and subject is not ABSENT:
        hint = "name a criterion, or write 'expect minimum' or 'expect maximum'"
        resolver.fault(expression, "only a criterion has an optimum", hint)
    return ResolvedExpectation(written, resolver.condition(expression), subject)


def _defaults(default: declared.Default, scope: Scope, resolver: Resolver) -> list[ResolvedDefault]:
    """One default, or one for each instance where the target is in a repeated part."""
    defaults = []

    def propose(inner: Resolver) -> Term:
        if inner.typed(default.target).term is ABSENT:
            return ABSENT
        slot = inner.field(default.target)
        if slot is None or (slot.domain is None and slot.type is not ANY_TYPE):
            inner.fault(default.target, "only a choice takes a default", "this value is derived")
            return ABSENT
        value = inner.compared(Typed(slot.ref, _type_of(slot)), default.value)
        applies = apply("and", scope.guard, slot.guard, apply("present", value.term))
        condition = apply("or", apply("not", applies), apply("==", slot.ref, value.term))
        defaults.append(ResolvedDefault(slot.path, condition, default.at))
        return condition

    resolver.each(propose)
    return defaults


def _evaluation_order(fields: dict[str, Field], report: Report) -> tuple[Field, ...]:
    def report_cycle(cycle: list[str]) -> None:
        named = [fields[path] for path in cycle if fields[path].role != "hidden"]
        named = named or [fields[cycle[0]]]
        chain = " -> ".join(field.path for field in (*named, named[0]))
        hint = "a value cannot depend on itself; make one of these a choice, tied by a rule"
        report.error(named[0].at, f"cycle among derived values: {chain}", hint)

    paths = dependencies_first(fields, lambda path: fields[path].reads, report_cycle)
    return tuple(fields[path] for path in paths)
