"""Choices and inputs, given as data.

A value is checked against its field, and becomes a term directly. No part of it is ever read as an
expression, so whatever a form sends means that value or is refused.
"""

import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

from variantry.api.loaded.compiled_model import CompiledModel, Given, Statement
from variantry.kb.dates import day_of, parse_date
from variantry.kb.diagnostics import Diagnostic, ModelError, suggest
from variantry.kb.evaluator import Evaluation, fields_behind
from variantry.kb.knowledge import Field, KnowledgeBase
from variantry.kb.source import Position, Source
from variantry.kb.terms import TRUE, Const, Ref, Term, apply
from variantry.kb.values import Exact, Reals, Steps, Value, last_of, normal, quote, simplest, spell

_TRUTHS = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}
"""What forms send for a Boolean."""
_NUMBER = re.compile(r"[-+]?([0-9]{1,40}(\.[0-9]{0,40})?|\.[0-9]{1,40})([eE][-+]?[0-9]{1,2})?")
"""The lengths keep a client from asking for a huge number."""
_MOST_QUOTED = 60
"""The characters of a bad name or value that a message repeats."""
_NEAREST = 3
"""The listed numbers that a hint offers."""
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
"""No text may have these: they act on terminals or turn text around, and XML cannot hold some."""


class _BadValueError(Exception):
    """A hint at what would do."""


def read_choices(compiled: CompiledModel, choices: Mapping[str, object]) -> list[Statement]:
    """Raises `ModelError` with the faults of all of them."""
    return _read_all(compiled, choices, as_inputs=False)


def read_inputs(compiled: CompiledModel, inputs: Mapping[str, object]) -> list[Statement]:
    """One for each of the model's inputs, with defaults for those left out. Raises `ModelError`."""
    knowledge = compiled.knowledge
    given = {each.path: each for each in _read_all(compiled, inputs, as_inputs=True)}
    values = {path: each.value for path, each in given.items()}
    missing = [field for field in knowledge.inputs if field.path not in values]
    # A default may read other inputs, so each round takes those that have all they need.
    while missing:
        defaults = {field.path: _default(knowledge, field, values) for field in missing}
        found = {path: value for path, value in defaults.items() if value is not None}
        if not found:
            raise ModelError(map(_missing_input, missing))
        values |= found
        missing = [field for field in missing if field.path not in found]
    return [
        given.get(field.path) or _defaulted(compiled, field, values[field.path])
        for field in knowledge.inputs
    ]


def fault_of(compiled: CompiledModel, name: str, value: object, as_input: bool) -> str | None:
    """Why the field cannot be given this value, if it cannot."""
    try:
        _read_all(compiled, {name: value}, as_input)
    except ModelError as error:
        return f"{error.diagnostics[0].message} ({error.diagnostics[0].hint})"
    return None


def chosen_field(compiled: CompiledModel, name: str, as_input: bool = False) -> Field:
    """By its path, or as a requirement spells it. Raises `ModelError`."""
    if not isinstance(name, str):
        raise TypeError(f"a field's path is a string, not {type(name).__name__}")
    named = compiled.named_fields
    at, shown = _place(as_input, name), name[:_MOST_QUOTED]
    field = named.get(normal(name))
    if field is None:
        known = (each.path for each in named.values() if _can_be_given(each, as_input))
        what = "input" if as_input else "choice"
        raise ModelError.at(at, f"unknown {what} '{shown}'", suggest(shown, known))
    if _can_be_given(field, as_input):
        return field
    if as_input:
        raise ModelError.at(at, f"'{shown}' is no input", "a model declares one with 'input'")
    if field.is_input:
        raise ModelError.at(at, f"'{shown}' is an input", "the host gives it, as with --input")
    raise ModelError.at(at, f"'{shown}' is derived, and cannot be chosen", "require a value of it")


def _can_be_given(field: Field, as_input: bool) -> bool:
    return field.role in ("choice", "need") and field.is_input == as_input


def _place(as_input: bool, text: str) -> Position:
    shown = text[: 2 * _MOST_QUOTED].replace("\n", " ")
    return Position(Source("<input>" if as_input else "<choice>", shown), length=len(shown))


def _read_all(
    compiled: CompiledModel, given: Mapping[str, object], as_inputs: bool
) -> list[Statement]:
    if not isinstance(given, Mapping):
        raise TypeError(f"expected a dict from paths to values, not {type(given).__name__}")
    statements: dict[str, Statement] = {}
    faults: list[Diagnostic] = []
    for name, value in given.items():
        try:
            field = chosen_field(compiled, name, as_inputs)
            statements[field.path] = statement_of(compiled, field, _checked(field, value))
        except ModelError as error:
            faults += error.diagnostics
    if faults:
        raise ModelError(faults)
    return list(statements.values())


def statement_of(compiled: CompiledModel, field: Field, value: Value) -> Statement:
    def make() -> Statement:
        text = f"{field.spelling} == {_written(field, value)}"
        given = Given(field.path, value, field.is_input)
        return Statement(text, _condition(field, value), _place(field.is_input, text), given)

    # The solver's caches know a condition by its identity. It never sees a text.
    return make() if field.type.kind == "text" else compiled.remembered((field.path, value), make)


def _condition(field: Field, value: Value) -> Term:
    if field.type.kind == "text":
        # A text for an optional part says that the part is wanted, as any choice in it does.
        return field.guard if value else TRUE
    if field.role == "need":
        # Not to need something forbids nothing.
        return Ref(field.path) if value else TRUE
    return apply("==", Ref(field.path), Const(value))


def _written(field: Field, value: Value) -> str:
    if field.type.is_date:
        return f"date({quote(str(field.publish(value)))})"
    return quote(value) if isinstance(value, str) and field.type.kind == "text" else spell(value)


def _checked(field: Field, value: object) -> Value:
    try:
        if field.type.kind == "Boolean":
            return _within(field, _boolean(value))
        if field.type.is_date:
            return _within(field, _day(value))
        if field.type.kind == "number":
            return _within(field, _number(value, field))
        return _text(value, field) if field.type.kind == "text" else _symbol(value, field)
    except _BadValueError as fault:
        shown = _shown(value)
        at = _place(field.is_input, f"{field.path} = {shown}")
        raise ModelError.at(at, f"'{field.path}' cannot be {shown}", fault.args[0]) from None


def _shown(value: object) -> str:
    if _is_huge(value):
        return "so large"
    text = str(value)
    if len(text) > _MOST_QUOTED:
        text = text[:_MOST_QUOTED] + "..."
    text = text.encode(errors="replace").decode()
    return quote(text) if isinstance(value, str) else text


def _boolean(value: object) -> bool:
    # Going by the text covers NumPy's Booleans too, which are no subclass of `bool`.
    word = str(value).strip().lower() if not _is_huge(value) else ""
    if word not in _TRUTHS:
        raise _BadValueError("it is true or false")
    return _TRUTHS[word]


def _is_huge(value: object) -> bool:
    """Python refuses to write such a number as text."""
    return isinstance(value, int) and abs(value) >= 10**_MOST_QUOTED


def _day(value: object) -> int:
    if isinstance(value, datetime):
        value = value.date()
    day = day_of(value) if isinstance(value, date) else None
    if isinstance(value, str):
        day = parse_date(value.strip())
    if day is None:
        raise _BadValueError("it is a date, such as 2026-06-30")
    return day


def _number(value: object, field: Field) -> Exact:
    if isinstance(value, Fraction):
        return simplest(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    text = str(value).strip() if isinstance(value, str | Real | Decimal) else ""
    if not _NUMBER.fullmatch(text):
        raise _BadValueError(f"write a number, like 1200.5; {_range_of(field)}")
    number = simplest(Fraction(Decimal(text)))
    # A third comes back from JSON as the nearest float.
    if isinstance(field.domain, Steps) and number not in field.domain:
        near = (each for each in _neighbours(field, number) if repr(float(each)) == text)
        return next(near, number)
    return number


def _symbol(value: object, field: Field) -> str:
    is_whole = isinstance(value, Integral) and not isinstance(value, bool) and not _is_huge(value)
    text = normal(str(value)) if isinstance(value, str) or is_whole else None
    if text is None or text not in field.type.symbols:
        raise _BadValueError(suggest((text or "")[:_MOST_QUOTED], field.type.symbols))
    return text


def _text(value: object, field: Field) -> str:
    if not isinstance(value, str):
        raise _BadValueError("it is a text")
    text = normal(value.replace("\r\n", "\n"))
    if len(text) > field.type.length:
        raise _BadValueError(f"it takes {field.type.length} characters, and this has {len(text)}")
    if _CONTROLS.search(text):
        raise _BadValueError("a text cannot have control characters")
    return text


def _within(field: Field, value: Value) -> Value:
    if field.domain is None or value in field.domain:
        return value
    assert isinstance(value, int | Fraction)
    nearest = [str(field.publish(each)) for each in _neighbours(field, value)]
    if isinstance(field.domain, Steps):
        offer = f", so the nearest are {' and '.join(nearest)}" if len(nearest) > 1 else ""
        raise _BadValueError(_range_of(field) + offer)
    raise _BadValueError(f"the nearest values are {', '.join(nearest)}")


def _neighbours(field: Field, number: Exact) -> list[Exact]:
    domain = field.domain or ()
    if isinstance(domain, Steps):
        below = int((number - domain.first) // domain.step)
        return [domain[index] for index in (below, below + 1) if 0 <= index < domain.size]
    listed = [each for each in domain if isinstance(each, int | Fraction)]
    return sorted(sorted(listed, key=lambda each: max(each - number, number - each))[:_NEAREST])


def _range_of(field: Field) -> str:
    domain = field.domain or ()
    if not isinstance(domain, Steps):
        return suggest("", map(spell, domain))
    low, high = field.publish(domain.first), field.publish(last_of(domain))
    has_steps = not isinstance(domain, Reals) and not field.type.is_date
    steps = f" in steps of {spell(domain.step)}" if has_steps else ""
    return f"it runs from {low} to {high}{steps}"


def _default(knowledge: KnowledgeBase, field: Field, inputs: Mapping[str, Value]) -> Value:
    """None if it has none, or if that reads what is not known yet."""
    if field.type.kind == "text":
        return ""
    for default in knowledge.defaults:
        if default.path == field.path:
            needed = fields_behind([default.value], knowledge.fields)
            unknown = [f for f in needed if f.definition is None and f.path not in inputs]
            if unknown and all(each.is_input for each in unknown):
                # A later default must not go ahead of one that only waits for another input.
                return None
            if not unknown:
                columns = {path: [value] for path, value in inputs.items()}
                [value] = Evaluation(needed, columns, 1).of(default.value)
                if value is not None:
                    return value
    return None


def _defaulted(compiled: CompiledModel, field: Field, value: Value) -> Statement:
    if field.domain is not None and value not in field.domain:
        message = f"the default of '{field.path}' is {field.publish(value)}, which it cannot be"
        raise ModelError.at(field.at, message, _range_of(field))
    return statement_of(compiled, field, value)


def _missing_input(field: Field) -> Diagnostic:
    hint = f"give it, as in --input {field.path}=..., or write a default for it"
    return Diagnostic.at(field.at, f"the input '{field.path}' has no value", hint)
