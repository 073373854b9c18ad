"""Check a model's types, and find where in the product each is used."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction

from variantry.formats.coom.model import PRODUCT, Enumeration, Feature, Hop, Model, Option
from variantry.formats.coom.tokens import MAX_FAULTS
from variantry.kb.diagnostics import ModelError, Report, suggest
from variantry.kb.graphs import dependencies_first
from variantry.kb.values import Value, simplest, spell

MAX_STRUCTURE_DEPTH = 40
"""Our types nest 50 deep, and a repeated value takes a level of its own."""
MAX_FIELDS = 500_000
"""Over all instances. Nested structures multiply, so this is checked before any is unrolled."""

TRUTHS = {"True": True, "true": True, "False": False, "false": False}


class Schema:
    """`order` has the structures that the product uses, each after those that it contains.

    A *place* is a chain of features from the product down, whatever their cardinalities.
    """

    def __init__(self, model: Model, report: Report) -> None:
        self.model = model
        self._report = report
        for enumeration in model.enumerations.values():
            self._check_enumeration(enumeration)
        self._options = {name: dict.fromkeys(e.options) for name, e in model.enumerations.items()}
        self.symbols: set[str] = set()
        for enumeration in model.enumerations.values():
            attributes = enumeration.attributes.values()
            self.symbols.update(enumeration.options, *(each.symbols for each in attributes))
        unknown = [(each.type, each.at) for each in model.features if not self._give_kind(each)]
        for name, at in model.behaviors.items():
            if name not in model.structures and name not in model.enumerations:
                unknown.append((name, at))
        for name, at in unknown[:MAX_FAULTS]:
            known = [*filter(None, model.structures), *model.enumerations, "Bool", "num", "string"]
            report.error(at, f"unknown type '{name}'", suggest(name, known))
        report.raise_errors()
        self.order = list(dependencies_first([PRODUCT], self._contained, self._decline_cycle))
        self.features = [
            feature
            for name in reversed(self.order)
            for feature in model.structures[name].features.values()
        ]
        """Those of the structures in use, from the product down."""
        self._check_depth()
        self._uses: dict[str, list[Feature]] = {}
        self.place_counts = Counter({PRODUCT: 1})
        for feature in self.features:
            if feature.kind in ("structure", "enumeration"):
                self._uses.setdefault(feature.type, []).append(feature)
                self.place_counts[feature.type] += self.place_counts[feature.owner]

    def places(self, name: str) -> Iterator[tuple[Hop, ...]]:
        """Of a structure or an enumeration."""
        if name == PRODUCT:
            yield ()
        for feature in self._uses.get(name, ()):
            for place in self.places(feature.owner):
                yield (*place, Hop(feature))

    def only_instance(self, name: str) -> tuple[Hop, ...] | None:
        """The way to a type's instance, if every product has exactly one."""
        if self.place_counts[name] != 1:
            return None
        [place] = self.places(name)
        return place if all(hop.feature.is_single for hop in place) else None

    def hides(self, name: str, ways: Iterable[tuple[Hop, ...]]) -> bool:
        """Whether a structure has a feature of the name that a way from the root starts with."""
        own = self.model.structures[name].features
        return name != PRODUCT and any(way[0].feature.name in own for way in ways if way)

    def beyond_limit(self) -> Feature | None:
        """The feature at which the product comes to have too many fields, if it does."""
        instances = Counter({PRODUCT: 1})
        fields = 0
        for feature in self.features:
            copies = instances[feature.owner] * (feature.greatest or 1)
            fields += copies
            if feature.kind == "structure":
                instances[feature.type] += copies
            if fields > MAX_FIELDS:
                return feature
        return None

    def _give_kind(self, feature: Feature) -> bool:
        """Whether its type is known."""
        if feature.kind != "unknown":
            return True
        if feature.type in self.model.structures:
            feature.kind = "structure"
        elif feature.type in self.model.enumerations:
            feature.kind, feature.symbols = "enumeration", self._options[feature.type]
        elif feature.type in ("Bool", "bool"):
            feature.kind = "bool"
        return feature.kind != "unknown"

    def _check_enumeration(self, enumeration: Enumeration) -> None:
        name, wanted = enumeration.name, len(enumeration.attributes)
        if name in self.model.structures:
            hint = f"the structure is at {self.model.structures[name].at}"
            self._report.error(enumeration.at, f"duplicate name '{name}'", hint)
        if not enumeration.options:
            self._report.error(enumeration.at, f"'{name}' has no options", "add one")
        options = enumeration.options.values()
        shorter = [option for option in options if len(option.values) < wanted]
        for option in shorter[:MAX_FAULTS]:
            missing = list(enumeration.attributes)[len(option.values)]
            message = f"'{option.name}' has no value for '{missing}'"
            self._report.error(option.at, message, "give one for each attribute")
        if shorter:
            return
        longer = [option for option in options if len(option.values) > wanted]
        if longer:
            message = f"'{longer[0].name}' has more values than '{name}' has attributes"
            self._report.warn(longer[0].at, message, "the last are left out")
        columns = []
        for place, attribute in enumerate(enumeration.attributes.values()):
            _give_attribute_kind(attribute, [option.values[place] for option in options])
            columns.append([self._fitted(each, attribute, each.values[place]) for each in options])
            _describe(attribute, columns[-1])
        for row, option in enumerate(list(options)):
            values = tuple(column[row] for column in columns)
            enumeration.options[option.name] = option._replace(values=values)

    def _fitted(self, option: Option, attribute: Feature, value: Value) -> Value:
        if attribute.kind == "string":
            return value if isinstance(value, str) else spell(value)
        if attribute.kind == "bool" and isinstance(value, str) and value in TRUTHS:
            return TRUTHS[value]
        if attribute.kind == "bool" or isinstance(value, str):
            wanted = "True or False" if attribute.kind == "bool" else "a number"
            message = f"'{attribute.name}' takes {wanted}, and is given {spell(value)}"
            self._report.error(option.at, message, "list the values in the order of the attributes")
        return value

    def _contained(self, name: str) -> list[str]:
        features = self.model.structures[name].features.values()
        return [feature.type for feature in features if feature.kind == "structure"]

    def _decline_cycle(self, cycle: list[str]) -> None:
        chain = " -> ".join([*cycle, cycle[0]])
        message = f"a structure that contains itself is not supported: {chain}"
        hint = "write a structure for each level"
        raise ModelError.at(self.model.structures[cycle[0]].at, message, hint)

    def _check_depth(self) -> None:
        depths: dict[str, int] = {}
        for name in self.order:
            depths[name] = 1 + max((depths[inner] for inner in self._contained(name)), default=0)
            if depths[name] > MAX_STRUCTURE_DEPTH:
                message = f"structures are nested more than {MAX_STRUCTURE_DEPTH} deep"
                raise ModelError.at(self.model.structures[name].at, message, "flatten them")


def _give_attribute_kind(attribute: Feature, values: list[Value]) -> None:
    """One without a type has that of its values."""
    if attribute.kind != "unknown":
        return
    if attribute.type in ("Bool", "bool") or all(value in TRUTHS for value in values):
        attribute.kind = "bool"
    elif all(isinstance(value, int | Fraction) for value in values):
        attribute.kind = "num"
    else:
        attribute.kind = "string"


def _describe(attribute: Feature, values: list[Value]) -> None:
    attribute.symbols = dict.fromkeys(value for value in values if isinstance(value, str))
    numbers = [value for value in values if isinstance(value, int | Fraction)]
    if numbers:
        attribute.low, attribute.high = min(numbers), max(numbers)
        attribute.step = simplest(Fraction(1, math.lcm(*(each.denominator for each in numbers))))
