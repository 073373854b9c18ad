"""Declarations in, a checked knowledge base out."""

from collections.abc import Sequence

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


class Resolution:
    """A model's `knowledge`, and its names for reading requirements. Raises `ModelError`."""

    def __init__(self, model: Sequence[declared.Declaration], at: Position, report: Report) -> None:
        self._layout = layout = Instantiation(model, at, report)
        tables = {
            index: declare_results(placed, layout, report)
            for index, placed in enumerate(layout.statements)
            if isinstance(placed.statement, declared.Table)
        }
        self.words = Words(_symbols(layout), layout.categories)
        shared = share_branch_fields(layout)
        Derivation(shared, self.words, report).resolve_all(list(layout.slots.values()))
        demands = Demands(layout, lambda scope: self._resolver(scope, report), report)
        route = self._route(report)
        timelines = [
            Timeline(process, demands.users, layout, report)
            for process in layout.processes
            if process not in layout.planted
        ]
        jobs = [job for line in (*timelines, route) if line for job in line.jobs]
        self._checks: list[ModelTest] = []
        constraints, defaults = self._statements(tables, report)
        features = {
            slot.path: self._resolver(slot.scope, report).condition(offered) if offered else None
            for slot, offered in layout.features.items()
        }
        for slot in layout.slots.values():
            for member in slot.members or ():
                inner = self._resolver(slot.scope, report).within(slot)
                inner.each(lambda resolver: resolver.typed(member).term)  # noqa: B023
        fields = {
            s.path: s.freeze()
            for s in dict.fromkeys([*layout.root.slots(), *layout.slots.values()])
        }
        order = _evaluation_order(fields, report)
        aspects = aspects_of(layout, report)
        report.raise_errors()
        constraints += [*demands.constraints(jobs), *([route.constraint(order)] if route else ())]
        shop = shop_of(jobs, order, constraints, report)
        report.raise_errors()
        criteria = [
            Criterion(slot.path, slot.ref, slot.role == "maximize", slot.at)
            for slot in layout.slots.values()
            if slot.role in ("minimize", "maximize")
        ]
        assurances = [assurance for part in timelines for assurance in part.assurances]
        assurances += demands.assurances
        self.knowledge = KnowledgeBase(
            tuple(model),
            fields,
            order,
            (*layout.cardinalities, *constraints),
            tuple(criteria),
            tuple(defaults),
            (*assurances, *map(always_present, criteria)),
            tuple(jobs),
            frozenset(
                s.path for s in layout.root.descendants() if s.slot and s.slot.type is BOOLEAN
            ),
            features,
            outline(layout.root),
            aspects,
            shop,
            tuple(self._checks),
        )

    def condition(self, expression: Expression, report: Report) -> Term:
        return self._resolver(self._layout.root, report).condition(expression)

    def number(self, expression: Expression, report: Report) -> Term:
        return self._resolver(self._layout.root, report).number(expression)

    def column(self, heading: Path) -> Target:
        """What a heading in a file names. Raises `ModelError`."""
        try:
            return Viewpoint(self._layout.root, _type_of, any_case=True).resolve(heading)
        except Several as several:
            hint = f"name one, such as '{several.members[0].spelling}'"
            raise ModelError.at(heading.at, f"'{heading}' names several fields", hint) from None

    def _resolver(self, scope: Scope, report: Report) -> Resolver:
        return Resolver(Viewpoint(scope, _type_of), self.words, report)

    def _route(self, report: Report) -> Route | None:
        layout, route = self._layout, None
        for process, written in layout.planted.items():
            plant = layout.plants.get(name := written.plant or "")
            if plant is None:
                report.error(written.at, f"unknown plant '{name}'", suggest(name, layout.plants))
            elif route:
                hint = "join the processes, or keep a model for each"
                report.error(written.at, "only one process of a model can run on a plant", hint)
            else:
                costs = [each for each in plant.body if isinstance(each, declared.Derived)]
                for extra in costs[1:]:
                    report.error(extra.at, "duplicate handling_cost", "keep one")
                handling = self.number(costs[0].expression, report) if costs else ZERO
                route = Route(process, plant, handling, layout, report)
        for use, scope in layout.uses:
            if scope.process in layout.planted:
                hint = "a plant does one operation at a time"
                report.error(use.at, "an operation on a plant uses no pool", hint)
        for plant in layout.plants.values() if not layout.planted else ():
            hint = f"write  process Making on {plant.name}"
            report.warn(plant.at, f"no process runs on '{plant.name}'", hint)
        return route

    def _statements(
        self, tables: dict[int, TableDraft | None], report: Report
    ) -> tuple[list[Constraint], list[ResolvedDefault]]:
        constraints, defaults = [], []
        for index, (statement, scope, _) in enumerate(self._layout.statements):
            resolver = self._resolver(scope, report)
            if isinstance(statement, declared.Rule):
                condition = resolver.condition(statement.condition)
                rule = Constraint(statement.title, "rule", scope.guard, condition, statement.at)
                constraints.append(rule)
            elif isinstance(statement, declared.Default):
                defaults += _defaults(statement, scope, resolver)
            elif isinstance(statement, declared.Test):
                claims = [
                    _claim(each, resolver, self._layout)
                    for each in statement.body
                    if isinstance(each, declared.Expectation)
                ]
                self._checks.append(ModelTest(statement.title, statement.at, tuple(claims)))
            elif draft := tables[index]:
                constraints.append(resolve_table(draft, Viewpoint(scope, _type_of), report))
        return constraints, defaults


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


def _symbols(layout: Instantiation) -> frozenset[str]:
    types = {_type_of(slot) for slot in layout.slots.values()} | set(layout.catalogs.values())
    catalogs = {each.catalog for each in types if each.catalog}
    types |= {column for catalog in catalogs for column, _ in catalog.attributes.values()}
    return frozenset(symbol for each in types for symbol in each.symbols)


def _claim(
    written: declared.Expectation, resolver: Resolver, layout: Instantiation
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
    role = layout.slots[subject.path].role if isinstance(subject, Ref) else None
    if kind == "optimum" and role not in ("minimize", "maximize") and subject is not ABSENT:
        hint = "name a criterion, or write 'expect minimum' or 'expect maximum'"
        resolver.fault(expression, "only a criterion has an optimum", hint)
    return ResolvedExpectation(written, resolver.condition(expression), subject)


def _defaults(default: declared.Default, scope: Scope, resolver: Resolver) -> list[ResolvedDefault]:
    """One proposal, or one for each instance where the target is in a repeated part."""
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
