"""Compile a knowledge base to a constraint network."""

from collections.abc import Mapping

from variantry.kb.knowledge import Field, KnowledgeBase
from variantry.kb.resolve.capacity import readers
from variantry.kb.terms import Match
from variantry.kb.values import Exact
from variantry.solver.compile import choices, forms, logic, numbers, tables, tabulations
from variantry.solver.compile.builder import Builder
from variantry.solver.compile.choices import Gene
from variantry.solver.compile.compilation import Compilation, NumericReading, located, rows_of_table
from variantry.solver.compile.exclusion import exclusive_choices
from variantry.solver.compile.numbers import Compiled, Quantity
from variantry.solver.compile.plants import PlantCompiler
from variantry.solver.compile.shops import ShopCompiler
from variantry.solver.compile.tabulations import Tabulation
from variantry.solver.compile.terms import Translator

_INLINE_PARTS = 6
"""A derived sum with more parts is read through its variable, instead of part by part."""


def compile_model(
    knowledge: KnowledgeBase, removable: bool = False, pins: Mapping[str, Exact] | None = None
) -> Compilation:
    """With `removable`, every rule and table can be taken out of the network again by origin.

    `pins` gives some real choices one exact value.
    """
    return _Compiler(knowledge, removable, pins or {}).run()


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
        self._readings: dict[str, Tabulation | NumericReading] = {}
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
            with located(field.at):
                self._values[field.path] = self._field(field)
        if self._shop:
            with located(next(c.at for c in knowledge.constraints if c.kind == "pool")):
                self._builder.shop = self._shop.finish(knowledge)
        for origin, constraint in enumerate(self._knowledge.constraints):
            with located(constraint.at):
                if constraint.table is None:
                    guard = self._translator.condition(constraint.guard)
                    self._translator.require(constraint.condition, [logic.negation(guard)], origin)
                elif constraint.kind != "lookup":
                    post = tables.allow if constraint.kind == "allow" else tables.forbid
                    post(rows_of_table(self._translator, constraint), origin)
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
            return self._numeric_reading(field, value)
        if field.role != "hidden":
            self._readings[field.path] = tabulations.single(builder, value)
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

    def _choice(self, field: Field, guard: Tabulation) -> tuple[Gene, Compiled]:
        if field.path in self._pins:
            return choices.declare(self._builder, (self._pins[field.path],), guard)
        if (group := self._groups.get(field.path)) is None:
            return choices.declare(self._builder, field.domain or (), guard)
        if field.path not in self._grouped:
            self._grouped.update(
                zip(group, choices.declare_exclusive(self._builder, len(group)), strict=True)
            )
        return self._grouped[field.path]

    def _numeric_reading(self, field: Field, number: Quantity) -> Quantity:
        builder = self._builder
        reading = NumericReading(
            forms.scaled(builder, number.form), logic.any_of(builder, [number.present])
        )
        small = numbers.as_tabulations(builder, [number])
        if field.role != "hidden":
            exact = small and reading.value.rounding and tabulations.single(builder, small[0])
            self._readings[field.path] = exact or reading
        if small and len(number.form.parts) <= _INLINE_PARTS:
            return number
        return Quantity(reading.value.form, reading.present)
