"""The texts that an unfinished order already determines.

A text is known once each choice that it reads has one value left. Of an `if`, only the branch that
is taken counts. So a text that is given is that of every solution.
"""

from collections.abc import Mapping
from enum import Enum

from variantry.api.loaded.compiled_model import CompiledModel
from variantry.api.order.configuration import Configuration
from variantry.api.order.state import domains_of
from variantry.kb.evaluator import fields_behind
from variantry.kb.knowledge import Field
from variantry.kb.operators import OPERATORS
from variantry.kb.terms import Apply, Const, Mapped, Ref, Term
from variantry.kb.values import Value
from variantry.solver.interactive.domains import Domains


class _Open(Enum):
    OPEN = 0


_OPEN = _Open.OPEN
"""In place of a value that solutions may still differ in."""
_Known = dict[str, Value | _Open]


class Texts:
    """Some of a model's texts, and the fields that they depend on."""

    def __init__(self, compiled: CompiledModel, texts: list[Field]) -> None:
        self.paths = [field.path for field in texts]
        self._behind = fields_behind(map(Ref, self.paths), compiled.knowledge.named)

    def of(self, order: Configuration) -> dict[str, str]:
        """Those that are known and present. Raises `Conflict`."""
        given: Mapping[str, object] = order.inputs | order.choices
        domains = domains_of(order)
        known: _Known = {}
        for field in self._behind:
            exists = _value(field.guard, known)
            if exists is not _OPEN and not exists:
                known[field.path] = None
            elif field.definition is not None:
                known[field.path] = _OPEN if exists is _OPEN else _value(field.definition, known)
            elif field.type.kind == "text":
                known[field.path] = str(given.get(field.path) or "") or None
            elif field.is_planned:
                known[field.path] = _OPEN
            else:
                is_present = exists is not _OPEN or field.path in given
                known[field.path] = _only_value(field.path, domains, is_present)
        found = {path: known[path] for path in self.paths}
        return {path: text for path, text in found.items() if isinstance(text, str)}


def _only_value(path: str, domains: Domains, is_present: bool) -> Value | _Open:
    listed = domains.values(path)
    if listed is not None:
        return listed[0] if len(listed) == 1 else _OPEN
    # The bounds of a wide number do not say whether it may be absent.
    low, high = domains.bounds(path) or (None, None)
    return low if is_present and low == high else _OPEN


def _value(term: Term, known: _Known) -> Value | _Open:
    if isinstance(term, Const):
        return term.value
    if isinstance(term, Ref):
        return known[term.path]
    if isinstance(term, Mapped):
        subject = _value(term.subject, known)
        return _OPEN if subject is _OPEN else term.mapping.get(subject)
    if isinstance(term, Apply) and term.operator == "if":
        return _taken_branch(term, known)
    operands = term.operands if isinstance(term, Apply) else term.columns
    found = [_value(each, known) for each in operands]
    values = [each for each in found if each is not _OPEN]
    if len(values) < len(found):
        return _decided_anyway(term, values)
    if isinstance(term, Apply):
        return OPERATORS[term.operator](*values)
    return term.relation.look_up([tuple(values)])[0]


def _taken_branch(term: Apply, known: _Known) -> Value | _Open:
    *cases, otherwise = term.operands
    for condition, result in zip(cases[::2], cases[1::2], strict=True):
        holds = _value(condition, known)
        if holds is _OPEN:
            return _OPEN
        if holds:
            return _value(result, known)
    return _value(otherwise, known)


def _decided_anyway(term: Term, values: list[Value]) -> Value | _Open:
    """`values` are those of the operands that are not open."""
    operator = term.operator if isinstance(term, Apply) else None
    if operator == "and" and not all(values):
        return False
    return True if operator == "or" and any(values) else _OPEN
