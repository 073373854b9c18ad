"""Make a quote of a solution, and review one against today's model."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from variantry.api.loaded.compiled_model import CompiledModel, Statement, written_rules
from variantry.api.order.choices import fault_of, read_choices, read_inputs
from variantry.api.order.filling import filled_order, sources_of
from variantry.api.results.core import Json, Rule, Solution, Source
from variantry.api.results.quotes import FORMAT, VERSION, Quote, Review
from variantry.api.results.shop import PartsLine
from variantry.api.solutions.outputs import Outputs, complete
from variantry.api.solutions.parts_lists import parts_list
from variantry.api.solutions.schedules import Schedules, evaluated
from variantry.api.solutions.work_orders import work_order
from variantry.kb.dates import parse_date
from variantry.kb.evaluator import Evaluation
from variantry.kb.knowledge import Field
from variantry.kb.operators import TOLERANCE
from variantry.kb.terms import Const, Ref, apply
from variantry.kb.types import ANY_TYPE, type_of
from variantry.kb.values import PublicValue, publish
from variantry.solver.interactive.explaining import is_feasible
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.problem import Problem

_FLOAT_DIGITS = 15
"""A stored number with so many digits was a float, and may stand for a fraction such as 1/3."""


def quote_of(
    compiled: CompiledModel,
    problem: Problem,
    statements: Sequence[Statement],
    solution: Solution | None,
    budget: Budget,
) -> Quote:
    """Of a solution of this feasible order, or else of the filled order.

    Only the solution's choices and plan are taken from the caller. Raises `ValueError`.
    """
    needs = [
        each.path
        for each in statements
        if each.value is True and compiled.named_fields[each.path].role == "need"
    ]
    return replace(_quote_of_solution(compiled, problem, statements, solution, budget), needs=needs)


def _quote_of_solution(
    compiled: CompiledModel,
    problem: Problem,
    statements: Sequence[Statement],
    solution: Solution | None,
    budget: Budget,
) -> Quote:
    knowledge, texts = compiled.knowledge, compiled.texts_in(statements)
    if solution is None:
        filled = filled_order(compiled, problem, texts, budget)
        return _quote(compiled, filled, filled.sources)
    inputs = compiled.published(each for each in statements if each.is_input)
    given_texts = {path: text for path, text in texts.items() if path not in inputs and text}
    choices = solution.choices | given_texts
    solution = replace(solution, choices=choices, inputs=inputs | solution.inputs)
    evaluation = evaluated(knowledge, solution)
    for statement in statements:
        if not evaluation.of(statement.term)[0]:
            raise ValueError(f"this solution does not meet '{statement.text}'")
    # A free text that only the solution has must be checked like any other.
    read_choices(
        compiled, {path: text for path, text in choices.items() if path in knowledge.texts}
    )
    exact = {field.path: evaluation.columns[field.path][0] for field in knowledge.choices}
    return _quote(compiled, solution, sources_of(problem, exact, choices, budget))


def _quote(compiled: CompiledModel, solution: Solution, sources: Mapping[str, Source]) -> Quote:
    knowledge = compiled.knowledge
    evaluation = evaluated(knowledge, solution)
    outputs = _outputs(compiled, evaluation)
    choices = _present(outputs.choices)
    schedule, layout, _ = Schedules(knowledge, evaluation).of(0)
    data = {
        "format": FORMAT,
        "version": VERSION,
        "model": Path(compiled.at.source.name).name,
        "digest": compiled.digest,
        "inputs": outputs.inputs(0),
        "choices": choices,
        "sources": {path: sources.get(path, "proposed") for path in choices},
        "criteria": _criteria(compiled, evaluation),
        "values": _present(outputs.values),
        **work_order(knowledge, solution).to_dict(),
        "schedule": [activity.to_dict() for activity in schedule],
        "layout": layout,
        "broken_preferences": [
            asdict(each) | {"file": Path(each.file).name} for each in outputs.broken(0) or ()
        ],
    }
    return Quote.from_dict(data)


def _outputs(compiled: CompiledModel, evaluation: Evaluation) -> Outputs:
    texts = {path: str(evaluation.columns[path][0] or "") for path in compiled.knowledge.texts}
    return Outputs(compiled.knowledge, evaluation, texts, 1)


def _criteria(compiled: CompiledModel, evaluation: Evaluation) -> dict[str, PublicValue]:
    return _present({each.name: evaluation.of(each.term) for each in compiled.knowledge.criteria})


def _present(columns: Mapping[str, Sequence[Any]]) -> dict[str, PublicValue]:
    return {path: publish(value) for path, [value] in columns.items() if value is not None}


def review_of(
    compiled: CompiledModel, quote: Quote, inputs: Mapping[str, object], budget: Budget
) -> Review:
    """`inputs` replace the quote's own. Raises `ModelError` if one is faulty or lacking."""
    same_model = quote.digest == compiled.digest
    statements, lapsed = _statements(compiled, quote, inputs)
    problem = compiled.narrowed(compiled.base, (), statements)
    if not is_feasible(problem, budget):
        return _refused(
            compiled, quote, statements, Review("refused", same_model, [], lapsed), budget
        )
    if lapsed:
        return Review("refused", same_model, lapsed=lapsed)
    today = replace(
        _quote_of_today(compiled, quote, problem, statements, budget), needs=quote.needs
    )
    added = {path: value for path, value in today.choices.items() if path not in quote.choices}
    derived = {path: value for path, value in quote.choices.items() if path in today.values}
    changed = _changes(quote.criteria | quote.values | derived, today.criteria | today.values)
    parts = _changed_parts(quote.parts_list, today.parts_list)
    bill = _changed_bill(quote, today)
    routing = _changes(_steps(quote), _steps(today))
    preferences = _changed_preferences(compiled, quote, today)
    moved = quote.layout != today.layout or _dates(quote) != _dates(today)
    differs = moved or any((added, changed, parts, bill, routing, preferences))
    return Review(
        "changed" if differs else "same",
        same_model,
        added=added,
        changed=changed,
        parts=parts,
        bill_of_materials=bill,
        routing=routing,
        preferences=preferences,
        quote=today,
    )


def _statements(
    compiled: CompiledModel, quote: Quote, inputs: Mapping[str, object]
) -> tuple[list[Statement], dict[str, str]]:
    """The quote's inputs and choices that the model still offers, and why it offers no others."""
    declared = {field.path for field in compiled.knowledge.inputs}
    # An input that the model has dropped was the host's affair, and is no fault of the quote.
    kept = {
        path: _as_given(value)
        for path, value in quote.inputs.items()
        if path in declared and value is not None
    }
    faults = {
        path: fault_of(compiled, path, value, as_input=True)
        for path, value in kept.items()
        if path not in inputs
    }
    lapsed = {path: fault for path, fault in faults.items() if fault}
    if lapsed:
        return [], lapsed
    statements = read_inputs(compiled, kept | dict(inputs))
    parts = {block.path: block for block in compiled.knowledge.tree.descendants()}
    for path, value in (quote.choices | dict.fromkeys(quote.needs, True)).items():
        fault = fault_of(compiled, path, _as_given(value), as_input=False)
        field = compiled.named_fields.get(path)
        # What was a choice may now be derived, or a part that is always there.
        if field and field.definition is not None and field.role != "need":
            statements += _still_so(compiled, field, value, lapsed)
        elif field is None and value is True and path in parts:
            statements.append(Statement(path, parts[path].guard, compiled.at))
        elif fault:
            lapsed[path] = fault
        else:
            statements += read_choices(compiled, {path: _as_given(value)})
    return statements, lapsed


def _still_so(
    compiled: CompiledModel, field: Field, value: PublicValue, lapsed: dict[str, str]
) -> list[Statement]:
    """That a derived field has the value that was chosen for it."""
    exact = Fraction(value) if isinstance(value, Decimal) else value
    if field.type.is_date:
        exact = parse_date(value) if isinstance(value, str) else None
    kind = (type_of(exact) or ANY_TYPE).kind
    if kind != field.type.kind:
        lapsed[field.path] = f"'{field.path}' is no longer a choice"
        return []
    text = f"{field.spelling} == {field.spell(exact)}"
    return [Statement(text, apply("==", Ref(field.path), Const(exact)), compiled.at)]


def _as_given(value: Any) -> Any:
    is_long = isinstance(value, Decimal) and len(value.as_tuple().digits) >= _FLOAT_DIGITS
    return float(value) if is_long and Decimal(repr(float(value))) == value else value


def _quote_of_today(
    compiled: CompiledModel,
    quote: Quote,
    problem: Problem,
    statements: Sequence[Statement],
    budget: Budget,
) -> Quote:
    """It keeps the quote's plan if that still works. Otherwise the plan is made anew."""
    schedule = [
        replace(each, start=_as_given(each.start), end=_as_given(each.end))
        for each in quote.schedule
    ]
    chosen = {path for path, field in compiled.named_fields.items() if field.role == "choice"}
    as_quoted = Solution(
        {},
        {path: _as_given(value) for path, value in quote.choices.items() if path in chosen},
        schedule,
        layout=quote.layout,
        inputs=compiled.published(each for each in statements if each.is_input),
    )
    with suppress(ValueError):
        return _quote(compiled, as_quoted, quote.sources)
    filled = filled_order(compiled, problem, compiled.texts_in(statements), budget)
    return _quote(compiled, filled, filled.sources | quote.sources)


def _refused(
    compiled: CompiledModel,
    quote: Quote,
    statements: Sequence[Statement],
    review: Review,
    budget: Budget,
) -> Review:
    """Every rule that is broken, if the choices tell all. Otherwise some that cannot all hold."""
    knowledge = compiled.knowledge
    if any(field.is_planned for field in knowledge.order):
        return _explained(compiled, statements, review, budget)
    choices = {field.path for field in knowledge.choices}
    given = {each.path: each.value for each in statements if each.path in choices}
    columns = {field.path: [given.get(field.path)] for field in knowledge.choices}
    evaluation = Evaluation(knowledge.order, columns, 1)
    existing = {field.path for field in knowledge.choices if evaluation.of(field.guard)[0]}
    if existing != given.keys():
        return _explained(compiled, statements, review, budget)
    complete(evaluation, knowledge, compiled.texts_in(statements), 1)
    rules = written_rules(each for each in knowledge.constraints if not evaluation.holds(each)[0])
    unmet = {
        each.path or each.text: f"its choices no longer meet '{each.text}'"
        for each in statements
        if not evaluation.of(each.term)[0]
    }
    today = _criteria(compiled, evaluation) | _present(_outputs(compiled, evaluation).values)
    return replace(
        review,
        rules=rules,
        lapsed=review.lapsed | unmet,
        changed=_changes(quote.criteria | quote.values, today),
        parts=_changed_parts(quote.parts_list, parts_list(knowledge, evaluation)),
    )


def _explained(
    compiled: CompiledModel, statements: Sequence[Statement], review: Review, budget: Budget
) -> Review:
    explanation = compiled.explain(statements, budget)
    rules: list[Rule] = explanation.rules
    if rules:
        return replace(review, rules=rules)
    # No rule is involved where a choice now lies in a part that the others leave out.
    paths = [explanation.choices.get(text, text) for text in explanation.requirements]
    return replace(review, lapsed=review.lapsed | dict.fromkeys(paths, str(explanation)))


def _changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Json]:
    return {
        path: {"old": old.get(path), "new": new.get(path)}
        for path in {**old, **new}
        if not _is_same(old.get(path), new.get(path))
    }


def _is_same(old: Any, new: Any) -> bool:
    """Floats are the same within the tolerance, since machines differ in their last digits."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_is_same(old[key], new[key]) for key in old)
    old, new = _as_given(old), _as_given(new)
    numbers = all(type(each) in (int, float, Decimal) for each in (old, new))
    if numbers and float in (type(old), type(new)):
        return math.isclose(old, new, rel_tol=TOLERANCE)
    return bool(old == new) and isinstance(old, bool) == isinstance(new, bool)


def _changed_parts(old: Sequence[PartsLine], new: Sequence[PartsLine]) -> dict[str, Json]:
    def by_number(lines: Sequence[PartsLine]) -> dict[str, Json]:
        found: dict[str, Json] = {}
        for line in lines:
            key = f"{line.number} ({line.unit})" if line.number in found else line.number
            found[key] = line.to_dict()
        return found

    return _changes(by_number(old), by_number(new))


def _changed_preferences(compiled: CompiledModel, old: Quote, new: Quote) -> list[str]:
    """Those that only one of them breaks. The service may have translated the old one's names."""
    now = {(each.name, each.instance) for each in new.broken_preferences}
    originals = {
        texts[name]: name
        for texts in compiled.knowledge.languages.values()
        for name, _ in now
        if name in texts
    }
    originals |= {name: name for name, _ in now}
    before = {(originals.get(p.name, p.name), p.instance) for p in old.broken_preferences}
    return sorted({name for name, _ in before ^ now})


def _dates(quote: Quote) -> dict[str, tuple[str | None, str | None]]:
    """A routing's times count from the origin, and so do not tell that it has moved."""
    return {each.operation: (each.starts_at, each.ends_at) for each in quote.schedule}


def _changed_bill(old: Quote, new: Quote) -> dict[str, Json]:
    """A specification only repeats choices, so a line that differs in nothing else is the same."""
    before, now = _bill(old), _bill(new)
    for path in before.keys() & now.keys():
        if _is_same(before[path] | {"specification": now[path]["specification"]}, now[path]):
            del before[path], now[path]
    return _changes(before, now)


def _bill(quote: Quote) -> dict[str, Json]:
    """The product's line is under the empty path, since a part may bear the product's name."""
    return {line.item if line.level else "": line.to_dict() for line in quote.bill_of_materials}


def _steps(quote: Quote) -> dict[str, Json]:
    return {step.operation: step.to_dict() for step in quote.routing}
