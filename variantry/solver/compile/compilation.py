"""Compile a knowledge base to a constraint network."""

from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import cast

from variantry.kb.diagnostics import ModelError
from variantry.kb.knowledge import Constraint, Field, KnowledgeBase
from variantry.kb.resolve.capacity import readers
from variantry.kb.source import Position
from variantry.kb.terms import Match, Term, apply, flatten
from variantry.kb.values import Exact, Value
from variantry.solver.compile import choices, forms, logic, numbers, tables, views
from variantry.solver.compile.builder import Builder, UnsupportedError
from variantry.solver.compile.choices import Gene
from variantry.solver.compile.exclusion import exclusive_choices
from variantry.solver.compile.forms import Scaled
from variantry.solver.compile.numbers import Compiled, Quantity
from variantry.solver.compile.plants import PlantCompiler
from variantry.solver.compile.shops import ShopCompiler
from variantry.solver.compile.terms import Translator
from variantry.solver.compile.views import View
from variantry.solver.network.constraints import Literal, Network

_INLINE_PARTS = 6
"""A derived sum with more parts is read through its variable, instead of part by part."""
ORDER_ONLY = forms.Rounding(Fraction(1, 4), 1)


@dataclass(frozen=True)
class Gauge:
    """Where to read a number that is too wide to list. `present` has at most one variable."""

    value: Scaled
    present: View


@dataclass(frozen=True)
class Compilation:
    """A network, and where the model's fields are in it. Extending it leaves it unchanged."""

    knowledge: KnowledgeBase
    builder: Builder
    values: Mapping[str, Compiled]
    genes: Mapping[str, Gene]
    readings: Mapping[str, View | Gauge]
    own_variables: int
    """How many variables the model itself has. They are the same in every extension."""
    rules: Sequence[Constraint]
    """The constraints of the knowledge base that are in force."""
    removable: bool

    @cached_property
    def network(self) -> Network:
        return self.builder.network()

    def with_condition(self, term: Term, at: Position) -> tuple["Compilation", list[Literal]]:
        """An extension that defines the condition, and the literals that together assert it."""
        translator = Translator(self.builder.fork(), self.values)
        with _located(at):
            parts = [translator.signed(*part) for part in flatten(term, "and", True)]
            literals = [logic.literal(translator.builder, p) for p in parts if not all(p.values)]
        return self.extended(translator.builder), literals

    def with_literals(self, conditions: Sequence[Term]) -> tuple["Compilation", list[Literal]]:
        """An extension with one literal for each condition."""
        translator = Translator(self.builder.fork(), self.values)
        literals = [logic.literal(translator.builder, translator.condition(c)) for c in conditions]
        return self.extended(translator.builder), literals

    def with_objective(
        self, term: Term, maximize: bool, at: Position
    ) -> tuple["Compilation", Scaled]:
        """An extension with a variable that falls as the number gets better."""
        builder = self.builder.fork()
        with _located(at):
            value = Translator(builder, self.values).value(term)
            objective = forms.scaled(builder, numbers.quantity(value).form)
            if objective.rounding and (small := numbers.as_views(builder, [value])):
                objective = _ranked(builder, small[0], objective)
            if (objective.unit < 0) != maximize:
                flipped = forms.linear(builder, {objective.var: -1}, 0)
                objective = objective._replace(var=flipped, unit=-objective.unit)
        return self.extended(builder), objective

    def with_row_variables(self, tabled: Sequence[Constraint]) -> tuple["Compilation", list[int]]:
        """An extension with a variable for each table: a row that matches, or one past the last."""
        translator = Translator(self.builder.fork(), self.values)
        variables = [tables.row_variable(_rows(translator, each), each.kind) for each in tabled]
        return self.extended(translator.builder), variables

    def violating(self, constraint: Constraint) -> "Compilation":
        """An extension that requires a rule, an `allow` or a `forbid` to be broken."""
        translator = Translator(self.builder.fork(), self.values)
        translator.require(constraint.guard, [], None)
        if constraint.table is None:
            translator.require(apply("not", constraint.condition), [], None)
        else:
            opposite = tables.forbid if constraint.kind == "allow" else tables.allow
            opposite(_rows(translator, constraint), None)
        return replace(self, builder=translator.builder)

    def keeping(self, origins: Container[int]) -> "Compilation":
        """The same without the other rules and tables. It must have been compiled `removable`."""
        builder = copy(self.builder)
        builder.constraints = [
            c for c in builder.constraints if c.origin is None or c.origin in origins
        ]
        if shop := builder.shop:
            pools = tuple(pool for pool in shop.pools if pool.origin in origins)
            builder.shop = replace(shop, pools=pools, loose=shop.loose or pools != shop.pools)
        if builder.plant and builder.plant.origin not in origins:
            builder.plant = None
        rules = [rule for at, rule in enumerate(self.knowledge.constraints) if at in origins]
        return replace(self, builder=builder, rules=rules)

    def decode(self, solutions: Sequence[Sequence[int]]) -> dict[str, list[Value]]:
        """A column for each choice and planned field, from the network's decisions."""
        codes = dict(zip(self.network.decisions, zip(*solutions, strict=True), strict=False))
        return {path: gene.decode(codes.get(gene.var, ())) for path, gene in self.genes.items()}

    def extended(self, builder: Builder) -> "Compilation":
        size = len(builder.variables)
        if (size, builder.floating) == (len(self.builder.variables), self.builder.floating):
            return self
        return replace(self, builder=builder)


def compile_model(
    knowledge: KnowledgeBase, removable: bool = False, pins: Mapping[str, Exact] | None = None
) -> Compilation:
    """With `removable`, every rule and table can be taken out of the network again by origin.

    `pins` gives some real choices one exact value.
    """
    return _Compiler(knowledge, removable, pins or {}).run()


def _rows(translator: Translator, constraint: Constraint) -> tables.Rows:
    assert constraint.table is not None
    return tables.Rows(translator, constraint.table, translator.condition(constraint.guard))


def _ranked(builder: Builder, view: View, rounded: Scaled) -> Scaled:
    """Only an objective's order matters, and the ranks of a few values keep that exactly."""
    if not forms.grain(rounded.form):
        return rounded
    ranks: dict[Value, int] = {
        value: rank
        for rank, value in enumerate(sorted(cast(set[Exact], set(view.values) - {None})))
    }
    ranked = views.view_of(view.scope, map(ranks.get, view.values))
    return forms.scaled(builder, forms.form_of(ranked))._replace(rounding=ORDER_ONLY)


class _Compiler:
    def __init__(
        self, knowledge: KnowledgeBase, removable: bool, pins: Mapping[str, Exact]
    ) -> None:
        self._pins = pins
        self._knowledge = knowledge
        self._removable = removable
        self._builder = Builder()
        self._values: dict[str, Compiled] = {}
        self._genes: dict[str, Gene] = {}
        self._readings: dict[str, View | Gauge] = {}
        self._translator = Translator(self._builder, self._values)
        self._lookups = {c.outcome: origin for origin, c in enumerate(knowledge.constraints)}
        groups = () if removable else exclusive_choices(knowledge)
        self._groups = {path: group for group in groups for path in group}
        self._grouped: dict[str, tuple[Gene, Compiled]] = {}
        self._shop: ShopCompiler | None = None
        self._plant: PlantCompiler | None = None

    def run(self) -> Compilation:
        knowledge = self._knowledge
        timed = knowledge.shop.timed if knowledge.shop else frozenset()
        routed = readers(knowledge.order, knowledge.plant.planned if knowledge.plant else ())
        # Planned fields take their bounds from the choices, and a schedule may wait for a plant.
        for field in sorted(knowledge.order, key=lambda f: (f.path in timed, f.path in routed)):
            with _located(field.at):
                self._values[field.path] = self._field(field)
        if self._shop:
            with _located(next(c.at for c in knowledge.constraints if c.kind == "pool")):
                self._builder.shop = self._shop.finish(knowledge)
        for origin, constraint in enumerate(self._knowledge.constraints):
            with _located(constraint.at):
                if constraint.table is None:
                    guard = self._translator.condition(constraint.guard)
                    self._translator.require(constraint.condition, [logic.negation(guard)], origin)
                elif constraint.kind != "lookup":
                    post = tables.allow if constraint.kind == "allow" else tables.forbid
                    post(_rows(self._translator, constraint), origin)
        parts = self._values, self._genes, self._readings, len(self._builder.variables)
        return Compilation(knowledge, self._builder, *parts, knowledge.constraints, self._removable)

    def _field(self, field: Field) -> Compiled:
        builder, guard = self._builder, self._translator.condition(field.guard)
        if field.is_planned:
            self._genes[field.path], value = self._planned(field)
            return value
        if field.definition is None:
            self._genes[field.path], value = self._choice(field, guard)
        elif isinstance(field.definition, Match):
            rows = tables.Rows(self._translator, field.definition, guard)
            outcomes, origin = field.definition.relation.outcomes, self._lookups.get(field.path)
            if origin is None:
                value = tables.outcome(rows, outcomes)
            else:
                value = tables.lookup(rows, outcomes, origin, self._removable)
        else:
            value = numbers.guarded(builder, guard, self._translator.value(field.definition))
        if self._shop and self._knowledge.shop and field.path in self._knowledge.shop.ends:
            value = self._shop.process_end(field.path, value)
        if isinstance(value, Quantity):
            return self._gauge(field, value)
        if field.role != "hidden":
            self._readings[field.path] = views.single(builder, value)
        return value

    def _planned(self, field: Field) -> tuple[Gene, Compiled]:
        knowledge = self._knowledge
        if knowledge.shop and field.path in knowledge.shop.timed:
            self._shop = self._shop or ShopCompiler(knowledge.shop, self._translator)
            return self._shop.slot(field.path)
        assert knowledge.plant is not None
        if self._plant is None:
            origin = next(at for at, c in enumerate(knowledge.constraints) if c.kind == "plant")
            self._plant = PlantCompiler(knowledge.plant, origin, self._translator)
        return self._plant.fields[field.path]

    def _choice(self, field: Field, guard: View) -> tuple[Gene, Compiled]:
        if field.path in self._pins:
            return choices.declare(self._builder, (self._pins[field.path],), guard)
        if (group := self._groups.get(field.path)) is None:
            return choices.declare(self._builder, field.domain or (), guard)
        if field.path not in self._grouped:
            self._grouped.update(
                zip(group, choices.declare_exclusive(self._builder, len(group)), strict=True)
            )
        return self._grouped[field.path]

    def _gauge(self, field: Field, number: Quantity) -> Quantity:
        builder = self._builder
        gauge = Gauge(forms.scaled(builder, number.form), logic.any_of(builder, [number.present]))
        small = numbers.as_views(builder, [number])
        if field.role != "hidden":
            exact = small and gauge.value.rounding and views.single(builder, small[0])
            self._readings[field.path] = exact or gauge
        if small and len(number.form.parts) <= _INLINE_PARTS:
            return number
        return Quantity(gauge.value.form, gauge.present)


@contextmanager
def _located(at: Position) -> Iterator[None]:
    try:
        yield
    except UnsupportedError as error:
        raise ModelError.at(at, *error.args) from None
    except OverflowError:
        message = "a number here is too large to compute with"
        raise ModelError.at(at, message, "use smaller ranges or exponents") from None
