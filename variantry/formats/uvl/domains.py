"""The values of typed features. UVL declares none, so they are read off the constraints."""

import math
from collections.abc import Iterator
from contextlib import suppress

from variantry.formats.features import Feature
from variantry.formats.uvl.constraints import find
from variantry.formats.uvl.documents import Document
from variantry.kb import declarations as declared
from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.syntax import Expression, Literal, Operation, Path
from variantry.kb.values import Value

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "=="}

Fact = tuple[Feature, str, list[Value]]
"""A feature, a comparison, and the constants of which it holds for at least one."""


def give_domains(top: Document, report: Report) -> None:
    types = {feature: kind for each in top.everything() for feature, kind in each.types.items()}
    facts: dict[Feature, list[Fact]] = {feature: [] for feature in types}
    for document in top.everything() if types else ():
        for formula in document.constraints:
            with suppress(ModelError):
                for fact in _facts(document, formula):
                    facts.get(fact[0], []).append(fact)
    for feature, kind in types.items():
        feature.domain = (
            _strings(feature, facts[feature])
            if kind == "String"
            else _range(feature, facts[feature])
        )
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
            yield from (
                f for f in _facts(document, conclusion) if f[0] is feature and not attribute
            )
        case Operation("or", operands):
            cases = [list(_facts(document, operand)) for operand in operands]
            if all(len(case) == 1 and case[0][:2] == (cases[0][0][0], "==") for case in cases):
                yield cases[0][0][0], "==", [value for case in cases for value in case[0][2]]
        case Operation(operator, (left, right)) if operator in _MIRRORED:
            for subject, sign, other in (
                (left, operator, right),
                (right, _MIRRORED[operator], left),
            ):
                if isinstance(subject, Path) and (constant := _constant(other)) is not None:
                    feature, attribute = find(document, subject)
                    if not attribute:
                        yield feature, sign, [constant]


def _constant(expression: Expression) -> Value:
    match expression:
        case Literal(value):
            return value
        case Operation("neg", (Literal(value),)) if value is not None and not isinstance(
            value, str
        ):
            return -value
    return None


def _strings(feature: Feature, facts: list[Fact]) -> declared.ValueSet | None:
    """The constraints themselves then rule out those that only some of the lists have."""
    texts = [v for _, sign, values in facts if sign == "==" for v in values if isinstance(v, str)]
    return declared.ValueSet(tuple(dict.fromkeys(texts)), at=feature.at) if texts else None


def _range(feature: Feature, facts: list[Fact]) -> declared.Range | None:
    lows, highs = [], []
    for _, sign, values in facts:
        numbers = [value for value in values if value is not None and not isinstance(value, str)]
        if numbers and sign in (">", ">=", "=="):
            lows.append(math.floor(min(numbers)) + 1 if sign == ">" else math.ceil(min(numbers)))
        if numbers and sign in ("<", "<=", "=="):
            highs.append(math.ceil(max(numbers)) - 1 if sign == "<" else math.floor(max(numbers)))
    return (
        declared.Range(max(lows), max(*lows, min(highs)), at=feature.at) if lows and highs else None
    )
