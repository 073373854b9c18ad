"""Declarations in, a checked knowledge base out.

The passes run in the order of what they need: the names and their types, schedules, and then rules,
tables, defaults and tests. Each reports its faults and goes on, so that one run finds as many as it
can.
"""

from collections.abc import Callable, Sequence
from functools import partial
from weakref import WeakKeyDictionary

from variantry.kb import declarations as declared
from variantry.kb.diagnostics import ModelError, Report, suggest
from variantry.kb.evaluator import fields_behind
from variantry.kb.graphs import dependencies_first
from variantry.kb.knowledge import (
    Assurance,
    Constraint,
    Criterion,
    Field,
    InstanceNumber,
    KnowledgeBase,
    ModelTest,
    ResolvedDefault,
    ResolvedExpectation,
)
from variantry.kb.resolve.capacity import Demands, shop_of
from variantry.kb.resolve.clocks import check_origin, clock_of, latest_starts
from variantry.kb.resolve.comparisons import compared
from variantry.kb.resolve.expressions import Resolver
from variantry.kb.resolve.instantiation import Instantiation
from variantry.kb.resolve.languages import languages_of
from variantry.kb.resolve.names import names_of, type_of
from variantry.kb.resolve.outline import aspects_of, outline
from variantry.kb.resolve.paths import Several, Target, Typed, Viewpoint
from variantry.kb.resolve.plants import Route
from variantry.kb.resolve.processes import Timeline
from variantry.kb.resolve.sales import materials_of, preferences_of, quantity_assurances
from variantry.kb.resolve.scopes import EVERYTHING, Scope, Sight, Slot
from variantry.kb.resolve.tables import resolve_table
from variantry.kb.source import Position
from variantry.kb.syntax import Expression, Operation, Path
from variantry.kb.terms import ABSENT, ZERO, Ref, Term, apply
from variantry.kb.types import ANY_TYPE, BOOLEAN

_BOUNDING = ("==", "<", "<=", ">", ">=", "between")
"""The comparisons with which a test can state a best value."""


class Resolution:
    """A model's `knowledge`, and its names for reading requirements. Raises `ModelError`."""

    def __init__(self, model: Sequence[declared.Declaration], at: Position, report: Report) -> None:
        self._later_mentions: WeakKeyDictionary[Term, frozenset[InstanceNumber]]
        self._later_mentions = WeakKeyDictionary()
        self._names = names = names_of(model, at, report)
        self._instantiation = instantiation = names.instantiation
        self.words = names.words
        at_top = names.resolver(instantiation.root, EVERYTHING, report)
        clock = clock_of(instantiation, at_top, report)
        demands = Demands(instantiation, partial(names.resolver, report=report), clock, report)
        route = self._route(report)
        timelines = [
            Timeline(process, demands, instantiation, report)
            for process in instantiation.processes
            if process not in instantiation.planted
        ]
        jobs = [job for timeline in timelines for job in timeline.jobs]
        if route:
            jobs += route.jobs
        constraints, defaults, tests = self._statements(report)
        constraints += latest_starts(instantiation, jobs, clock, at_top, report)
        features = self._features(report)
        self._check_lists(report)
        languages = languages_of(instantiation.translations, report)
        materials = materials_of(instantiation, report)
        preferences = preferences_of(instantiation, partial(self._resolver, report=report), report)

        # No slot is added or changed from here on.
        fields = _frozen_fields(instantiation)
        order = _evaluation_order(fields, report)
        texts = {each.path: fields.pop(each.path) for each in order if each.type.kind == "text"}
        order = tuple(each for each in order if each.path not in texts)
        aspects = aspects_of(instantiation, report)
        report.raise_errors()

        # These follow definitions from field to field, which is safe only in a sound model.
        _check_defaults_of_inputs(defaults, fields, report)
        check_origin(instantiation, clock, fields, report)
        constraints += demands.constraints(jobs)
        if route:
            constraints.append(route.constraint(order))
        shop = shop_of(jobs, order, constraints, report)
        report.raise_errors()

        criteria = _criteria(instantiation)
        assurances = [assurance for timeline in timelines for assurance in timeline.assurances]
        assurances += demands.assurances
        assurances += quantity_assurances(instantiation)
        assurances += map(always_present, criteria)
        self.knowledge = KnowledgeBase(
            declarations=tuple(model),
            fields=fields,
            order=order,
            constraints=(*instantiation.cardinalities, *names.references, *constraints),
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
            texts=texts,
            preferences=preferences,
            materials=materials,
            languages=languages,
            mentions=frozenset(instantiation.mentions),
            later_mentions=self._later_mentions,
            clock=clock,
        )

    def condition(self, expression: Expression, report: Report) -> Term:
        return self._read_later(Resolver.condition, expression, report)

    def number(self, expression: Expression, report: Report) -> Term:
        return self._read_later(Resolver.number, expression, report)

    def _read_later(
        self, read: Callable[[Resolver, Expression], Term], expression: Expression, report: Report
    ) -> Term:
        viewpoint = self._aside(self._instantiation.root, EVERYTHING)
        term = read(Resolver(viewpoint, self.words._replace(is_settled=True), report), expression)
        self._later_mentions[term] = frozenset(viewpoint.mentions)
        return term

    def column(self, heading: Path) -> Target:
        """What a heading in a file names. Raises `ModelError`."""
        viewpoint = self._aside(self._instantiation.root, EVERYTHING)
        try:
            return viewpoint._replace(any_case=True).resolve(heading)
        except Several as several:
            hint = f"name one, such as '{several.example}'"
            raise ModelError.at(heading.at, f"'{heading}' names several fields", hint) from None

    def _aside(self, scope: Scope, sight: Sight) -> Viewpoint:
        """For what does not bear on the model's solutions, and so tells no instances apart."""
        return self._names.viewpoint(scope, sight)._replace(mentions=set())

    def _resolver(self, slot: Slot, report: Report) -> Resolver:
        return self._names.resolver(slot.scope, slot.sight, report)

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
        for use, scope, *_ in instantiation.uses:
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
        resolver = self._names.resolver(self._instantiation.root, EVERYTHING, report)
        return resolver.number(costs[0].expression) if costs else ZERO

    def _statements(
        self, report: Report
    ) -> tuple[list[Constraint], list[ResolvedDefault], list[ModelTest]]:
        constraints, defaults, tests = [], [], []
        for index, (statement, scope, sight, _) in enumerate(self._instantiation.statements):
            if isinstance(statement, declared.Rule):
                constraints.append(self._rule(statement, scope, sight, report))
            elif isinstance(statement, declared.Default):
                resolver = Resolver(self._aside(scope, sight), self.words, report)
                defaults += _defaults(statement, scope, resolver)
            elif isinstance(statement, declared.Test):
                resolver = Resolver(self._aside(scope, sight), self.words, report)
                expectations = [
                    _expectation(each, resolver, self._instantiation)
                    for each in statement.body
                    if isinstance(each, declared.Expectation)
                ]
                tests.append(ModelTest(statement.title, statement.at, tuple(expectations)))
            else:
                draft = self._names.tables[index]
                if draft is not None:
                    viewpoint = self._names.viewpoint(scope, sight)
                    constraints.append(resolve_table(draft, viewpoint, report))
        return constraints, defaults, tests

    def _rule(self, rule: declared.Rule, scope: Scope, sight: Sight, report: Report) -> Constraint:
        resolver = self._names.resolver(scope, sight, report)
        condition = resolver.condition(rule.condition)
        resolver.warn_of_absence(rule.condition)
        internal = self._instantiation.annotations_in(scope, rule.annotations, report).internal
        return Constraint(
            rule.title,
            "rule",
            scope.guard,
            condition,
            rule.at,
            place=scope.place,
            internal=internal,
        )

    def _features(self, report: Report) -> dict[str, Term | None]:
        return {
            slot.path: self._resolver(slot, report).condition(offered) if offered else None
            for slot, offered in self._instantiation.features.items()
        }

    def _check_lists(self, report: Report) -> None:
        """Resolve each list's members, so that faults show even in a list that nothing uses."""
        for slot in self._instantiation.slots.values():
            for member in slot.members or ():
                _check_member(member, self._resolver(slot, report).within(slot))


def always_present(criterion: Criterion) -> Assurance:
    return Assurance(
        apply("present", criterion.term),
        f"the criterion '{criterion.name}' may be absent",
        "it reads a field that may be absent, or divides by zero; "
        "sum(...) counts an absent value as 0, and if ... then ... else can avoid one",
        criterion.at,
    )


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
        if slot is not None and slot.is_text:
            inner.fault(default.target, "a text takes no default", "it is empty until it is given")
            return ABSENT
        if slot is None or (slot.domain is None and slot.type is not ANY_TYPE):
            inner.fault(default.target, "only a choice takes a default", "this value is derived")
            return ABSENT
        value = compared(inner, Typed(slot.ref, type_of(slot)), default.value)
        applies = apply("and", scope.guard, slot.guard, apply("present", value.term))
        condition = apply("or", apply("not", applies), apply("==", slot.ref, value.term))
        defaults.append(ResolvedDefault(slot.path, condition, default.at, value.term))
        return condition

    resolver.each(propose)
    return defaults


def _check_defaults_of_inputs(
    defaults: list[ResolvedDefault], fields: dict[str, Field], report: Report
) -> None:
    for default in defaults:
        if fields[default.path].is_input:
            for each in fields_behind([default.value], fields):
                if each.definition is None and not each.is_input:
                    message = f"the default of an input cannot depend on '{each.path}'"
                    report.error(default.at, message, "inputs are given before any choice")


def _evaluation_order(fields: dict[str, Field], report: Report) -> tuple[Field, ...]:
    def report_cycle(cycle: list[str]) -> None:
        named = [fields[path] for path in cycle if fields[path].role != "hidden"]
        named = named or [fields[cycle[0]]]
        chain = " -> ".join(field.path for field in (*named, named[0]))
        hint = "a value cannot depend on itself; make one of these a choice, tied by a rule"
        report.error(named[0].at, f"cycle among derived values: {chain}", hint)

    paths = dependencies_first(fields, lambda path: fields[path].reads, report_cycle)
    return tuple(fields[path] for path in paths)
