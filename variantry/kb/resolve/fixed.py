"""Numbers that must depend on no choice: bounds, steps and weights."""

from fractions import Fraction

from variantry.kb.declarations import Fixed
from variantry.kb.diagnostics import Report
from variantry.kb.resolve.expressions import Resolver
from variantry.kb.resolve.scopes import Slot
from variantry.kb.syntax import Node
from variantry.kb.values import Exact, simplest, spell

_FIXED_DIGITS = 12
"""A bound is exact, so one that went through floating point loses its last, uncertain digits."""


def fixed_number(resolver: Resolver, number: Fixed, what: str) -> Exact | None:
    """The value of a number that must depend on no choice, or None after a fault."""
    if not isinstance(number, Node):
        return number
    faults = Report()
    term = Resolver(resolver.viewpoint, resolver.words, faults).number(number)
    resolver.report.add(faults.diagnostics)
    if faults.failed:
        return None
    found = resolver.words.constants.of(term, resolver.viewpoint)
    if isinstance(found, Slot):
        resolver.fault(number, *_why_varying(what, found))
    elif isinstance(found.value, float):
        return simplest(Fraction(f"{found.value:.{_FIXED_DIGITS}g}"))
    elif isinstance(found.value, int | Fraction):
        return found.value
    else:
        resolver.fault(number, f"{what} is absent here", "give it a value wherever it is needed")
    return None


def whole_number(resolver: Resolver, number: Fixed, what: str) -> int | None:
    value = fixed_number(resolver, number, what)
    if isinstance(value, Fraction):
        assert isinstance(number, Node)
        message = f"{what} must be whole, and this is {spell(value)}"
        resolver.fault(number, message, "use floor, ceil or round")
        return None
    return value


def is_date(resolver: Resolver, number: Fixed) -> bool:
    return isinstance(number, Node) and resolver.quietly().typed(number).type.is_date


def _why_varying(what: str, obstacle: Slot) -> tuple[str, str]:
    """The message and the hint for a number that should depend on no choice."""
    if obstacle.is_faulty or obstacle.type is None or obstacle.domain == ():
        return f"{what} cannot be worked out", f"it reads '{obstacle.path}', which is not known yet"
    hint = "give the widest that it can be, and narrow it with a rule"
    if obstacle.domain is not None:
        return f"{what} cannot depend on the choice '{obstacle.path}'", hint
    return f"{what} cannot depend on a choice, or on whether a part exists", hint
