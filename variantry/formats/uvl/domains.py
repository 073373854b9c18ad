"""The values of typed features. UVL declares none, so they are read off the constraints."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from variantry.formats.features import Feature
from variantry.formats.uvl.constraints import find
from variantry.formats.uvl.documents import Document
from variantry.kb import declarations as declared
from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.syntax import Expression, Literal, Operation, Path
from variantry.kb.values import Value

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "=="}


class Fact(NamedTuple):
    """The feature's value compares by `sign` with at least one of the `constants`."""

    feature: Feature
    sign: str
    constants: list[Value]


def give_domains(top: Document, report: Report) -> None:
    """Set the `domain` of every typed feature, or report why it has none."""
    types = {feature: kind for each in top.everything() for feature, kind in each.types.items()}
    if not types:
        return
    facts: dict[Feature, list[Fact]] = {feature: [] for feature in types}
    for document in top.everything():
        for formula in document.constraints:
            # An unknown name is reported later, when the constraint is translated.
            with suppress(ModelError):
                for fact in _facts(document, formula):
                    if fact.feature in facts:
                        facts[fact.feature].append(fact)
    for feature, kind in types.items():
        if kind == "String":
            feature.domain = _strings(feature, facts[feature])
        else:
            feature.domain = _range(feature, facts[feature])
        name = f"the {kind} feature '{feature.name}'"
        if kind == "Real":
            report.error(feature.at, f"{name} is not supported", "use an Integer with bounds")
        elif feature.domain is None and kind == "String":
            hint = f"list its values: {feature.name} == 'a' | {feature.name} == 'b'"
            report.error(feature.at, f"{name} is a free string, which is not supported", hint)
        elif feature.domain is None:
            hint = f"add a constraint: {feature.name} >= 0 & {feature.name} <= 100"
            report.error(feature.at, f"{name} is unbounded, which is not supported", hint)


def _facts(document: Document, formula: Expression) -> Iterator[Fact]:
    """What a constraint says of a feature's value whenever that feature is selected."""
    match formula:
        case Operation("and", operands):
            for operand in operands:
                yield from _facts(document, operand)
        case Operation("implies", (Path() as premise, conclusion)):
            feature, attribute = find(document, premise)
            for fact in _facts(document, conclusion):
                if fact.feature is feature and not attribute:
                    yield fact
        case Operation("or", operands):
            yield from _listing([list(_facts(document, operand)) for operand in operands])
        case Operation(operator, (left, right)) if operator in _MIRRORED:
            yield from _comparison(document, left, operator, right)
            yield from _comparison(document, right, _MIRRORED[operator], left)


def _listing(cases: list[list[Fact]]) -> Iterator[Fact]:
    """Alternatives say something only if each gives values of one and the same feature."""
    if any(len(case) != 1 for case in cases):
        return
    facts = [case[0] for case in cases]
    feature = facts[0].feature
    if all(fact.feature is feature and fact.sign == "==" for fact in facts):
        yield Fact(feature, "==", [value for fact in facts for value in fact.constants])


def _comparison(
    document: Document, subject: Expression, sign: str, other: Expression
) -> Iterator[Fact]:
    constant = _constant(other)
    if isinstance(subject, Path) and constant is not None:
        feature, attribute = find(document, subject)
        if not attribute:
            yield Fact(feature, sign, [constant])


def _constant(expression: Expression) -> Value:
    match expression:
        case Literal(value):
            return value
        case Operation("neg", (Literal(value),)):
            if value is not None and not isinstance(value, str):
                return -value
    return None


def _strings(feature: Feature, facts: list[Fact]) -> declared.ValueSet | None:
    """The constraints themselves then rule out those that only some of the lists have."""
    listed = [value for fact in facts if fact.sign == "==" for value in fact.constants]
    texts = [value for value in listed if isinstance(value, str)]
    return declared.ValueSet(tuple(dict.fromkeys(texts)), at=feature.at) if texts else None


def _range(feature: Feature, facts: list[Fact]) -> declared.Range | None:
    lows, highs = [], []
    for _, sign, values in facts:
        numbers = [value for value in values if value is not None and not isinstance(value, str)]
        if numbers and sign in (">", ">=", "=="):
            lows.append(math.floor(min(numbers)) + 1 if sign == ">" else math.ceil(min(numbers)))
        if numbers and sign in ("<", "<=", "=="):
            highs.append(math.ceil(max(numbers)) - 1 if sign == "<" else math.floor(max(numbers)))
    if not lows or not highs:
        return None
    low = max(lows)
    # Bounds that cross leave one value, which the constraints themselves then rule out.
    high = max(low, min(highs))
    return declared.Range(low, high, at=feature.at)
