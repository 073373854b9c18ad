"""The functions that take any number of values.

An argument gives one value, or one for each member of what it names: a list, a repeated part or a
group. A `for` says what it runs over, and gives each member a name.
"""

from collections.abc import Callable

from variantry.kb.diagnostics import ModelError
from variantry.kb.resolve.comparisons import compared
from variantry.kb.resolve.expressions import Resolver, number_from
from variantry.kb.resolve.loops import unrolled
from variantry.kb.resolve.paths import Typed
from variantry.kb.resolve.scopes import Slot
from variantry.kb.syntax import Call, Comprehension, Expression, Literal, Operation, Path
from variantry.kb.terms import ABSENT, TRUE, ZERO, Const, Term, apply
from variantry.kb.types import ANY_TYPE, BOOLEAN, DATE, NUMBER, TEXT, common_type, why_mixed

AGGREGATES = ("sum", "min", "max", "count", "all", "any", "distinct", "text")

_OPERATORS = {"count": "sum", "all": "and", "any": "or"}
_RESULTS = {"all": BOOLEAN, "any": BOOLEAN, "distinct": BOOLEAN, "text": TEXT}


def aggregate(resolver: Resolver, call: Call) -> Typed:
    function = call.function
    if not call.arguments and function in ("min", "max"):
        raise ModelError.at(call.at, f"{function} needs an argument", f"write {function}(a, b)")
    operands = [each for written in call.arguments for each in _given(resolver, function, written)]
    result = _RESULTS.get(function, NUMBER)
    if function == "distinct":
        _check_alike(resolver, operands, call)
    elif function in ("min", "max") and not operands:
        return Typed(ABSENT, NUMBER)
    elif function in ("min", "max") and all(each.type.is_date for each in operands):
        result = DATE
    elif function in ("min", "max"):
        resolver.keep_dates_from_times(operands, call)
        result = number_from(operands)
    terms = [operand.term for operand in operands]
    return Typed(apply(_OPERATORS.get(function, function), *terms), result)


def _check_alike(resolver: Resolver, operands: list[Typed], call: Call) -> None:
    shared, odd = common_type(operand.type for operand in operands)
    if odd:
        message = f"cannot compare a {shared.kind} with a {odd.kind}"
        hint = why_mixed(shared, odd) or "all values must be of one kind"
        raise ModelError.at(call.at, message, hint)
    if shared.instance_of is None:
        for operand in operands:
            resolver.viewpoint.read_as_number(operand.type)


def _given(resolver: Resolver, function: str, argument: Expression) -> list[Typed]:
    """The operands that one argument gives to an aggregate."""
    if isinstance(argument, Comprehension):
        return [
            _provided(function, conditions, operand)
            for inner, conditions in unrolled(resolver.outside_aggregates(), argument.loops)
            for operand in _given(inner, function, argument.element)
        ]
    listed = resolver.list_named(argument)
    if listed:
        inner, guards = resolver.within(listed), [] if listed.guard is TRUE else [listed.guard]
        return [
            _provided(function, guards, operand)
            for member in listed.members or ()
            for operand in _given(inner, function, _as_member(function, member))
        ]
    if function in ("all", "any", "count") and isinstance(argument, Operation):
        is_equality = argument.operator in ("==", "!=")
        tested = resolver.list_named(argument.operands[0]) if is_equality else None
        if tested:
            return _comparisons(resolver, function, tested, argument)
    read = _READERS[function]
    counting = function == "count" and isinstance(argument, Path)
    found = resolver.each(lambda inner: read(inner, argument), counting, argument)
    return [_provided(function, guards, operand) for guards, operand in found]


def _provided(function: str, guards: list[Term], operand: Typed) -> Typed:
    """Unless the guards hold, the operand leaves the result as it is."""
    if not guards:
        return operand
    otherwise = TRUE if function == "all" else ABSENT
    return Typed(apply("if", apply("and", *guards), operand.term, otherwise), operand.type)


def _as_member(function: str, member: Expression) -> Expression:
    """An absent Boolean is false, but `if c then v else absent` is no member without `c`."""
    match member:
        case Operation("if", (condition, value, Literal(None))) if function == "all":
            return Operation("implies", (condition, value), at=member.at)
    return member


def _comparisons(resolver: Resolver, function: str, listed: Slot, test: Operation) -> list[Typed]:
    """`any(Farm == North)` compares each member that is present."""
    members = [resolver.within(listed).readable(each) for each in listed.members or ()]
    shared, odd = common_type(member.type for member in members)
    if odd:
        message = f"the members of '{test.operands[0]}' are of different kinds"
        raise ModelError.at(test.at, message, why_mixed(shared, odd) or "compare them one by one")
    other = compared(resolver, Typed(listed.ref, shared), test.operands[1]).term
    terms: list[Term] = []
    for member in members:
        present = apply("and", listed.guard, apply("present", member.term))
        holds = apply(test.operator, member.term, other)
        if function == "all":
            terms.append(apply("or", apply("not", present), holds))
        elif function == "any":
            terms.append(apply("and", present, holds))
        else:
            terms.append(apply("if", apply("and", present, holds), Const(1), ZERO))
    return [Typed(term, ANY_TYPE) for term in terms]


def _condition(resolver: Resolver, argument: Expression) -> Typed:
    return Typed(resolver.condition(argument), BOOLEAN)


def _counted(resolver: Resolver, argument: Expression) -> Typed:
    term, found = resolver.identity(argument)
    if found.reading and found.reading.type is BOOLEAN:
        resolver.warn_of_counted_words(argument)
    counted = term if found.kind == "Boolean" else apply("present", term)
    return Typed(apply("if", counted, Const(1), ZERO), NUMBER)


def _written_out(resolver: Resolver, argument: Expression) -> Typed:
    term, found = resolver.typed(argument)
    return Typed(apply("date", term) if found.is_date else term, TEXT)


_READERS: dict[str, Callable[[Resolver, Expression], Typed]] = {
    "sum": Resolver.numeric,
    "min": Resolver.numeric,
    "max": Resolver.numeric,
    "count": _counted,
    "all": _condition,
    "any": _condition,
    "distinct": Resolver.identity,
    "text": _written_out,
}
"""How each aggregate reads one value."""
