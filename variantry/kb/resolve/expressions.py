"""Check the types of expressions, and reduce them to terms.

A bare word may be a field or a symbol. It is a symbol where the other side of a comparison has
that value, so the wanted type is passed down as `like`.

An aggregate does not know beforehand what it runs over. A path through a repeated part raises
`Several`, and `Resolver.each` then resolves the argument again for each member.
"""

import math
from collections.abc import Callable, Container, Mapping, Sequence
from typing import NamedTuple, TypeVar

from variantry.kb.dates import parse_date
from variantry.kb.diagnostics import ModelError, Report, suggest
from variantry.kb.resolve import traps
from variantry.kb.resolve.constants import Constants
from variantry.kb.resolve.paths import BUILT_IN, Several, Target, Typed, UnknownNameError, Viewpoint
from variantry.kb.resolve.scopes import Scope, Slot
from variantry.kb.source import Position
from variantry.kb.syntax import Call, Comprehension, Expression, Literal, Loop, Operation, Path
from variantry.kb.terms import ABSENT, TRUE, Const, Mapped, Term, apply, truth
from variantry.kb.types import (
    ANY_TYPE,
    BOOLEAN,
    DATE,
    DATE_AS_TIME_HINT,
    NUMBER,
    TEXT_HINT,
    TIME,
    Kind,
    Type,
    type_of,
    why_mixed,
)
from variantry.kb.values import Value

MAX_TURNS = 1_000_000
"""How often a loop's body may be read, over all the loops and instances that it stands in."""

Found = TypeVar("Found")

_FAULTY = Typed(ABSENT, ANY_TYPE)
AFTER_FAULT = Type("any")
"""The type wanted beside a faulty field, where an unknown word is probably one of its values."""
_MINUS_DATE = Type("number")
_OTHER_NAMES = {
    "log": "write ln(x) or log10(x)",
    "pow": "write x ^ n",
    "avg": "write sum(x) / count(x)",
    "len": "write count(x)",
    "concat": "write text(a, b)",
    "alldifferent": "write distinct(x)",
    "roundup": "write ceil(x)",
    "ceiling": "write ceil(x)",
    "rounddown": "write floor(x)",
    "average": "write sum(x) / count(x)",
    "power": "write x ^ n",
    "vlookup": "write a lookup table, or read a catalog's column as in top.price",
}
"""Functions of other languages and of spreadsheets."""
_HINTS: dict[tuple[Kind, Kind], str] = {
    ("number", "Boolean"): "use count(...), or if ... then 1 else 0",
    ("number", "symbol"): "give the symbols numbers in a catalog or a lookup",
    ("Boolean", "number"): "compare it with something, as in x > 0",
    ("Boolean", "symbol"): "compare it with a value, as in x == a",
}
"""By the kind that was expected, and the kind that was found."""


class Words(NamedTuple):
    """What has one meaning throughout a model. `categories` has the members of each class.

    The `functions` and `comparisons` are handed in, since their modules build on this one.
    """

    symbols: Container[str]
    categories: Mapping[str, Mapping[Value, Value]]
    catalogs: Mapping[str, Type]
    types: Mapping[str, object]
    functions: Mapping[str, Callable[["Resolver", Call], Typed]]
    comparisons: Mapping[str, Callable[["Resolver", Operation], Term]]
    constants: Constants
    is_settled: bool = False
    """Whether the model is loaded, so that the types of its files' columns cannot change."""


class TooManyTurnsError(ModelError):
    """Unlike other faults it ends the reading, since going on would take as long."""


class Resolver:
    """Reports each fault and goes on."""

    def __init__(self, viewpoint: Viewpoint, words: Words, report: Report) -> None:
        self.viewpoint = viewpoint
        self.words = words
        self.report = report
        self.recorder = viewpoint.globals.recorder
        self._in_list = False
        self._turns = 1
        """Those of the loops around the expression, multiplied."""
        self.doubted: list[Path] = []
        """The sides of `!=` that may be absent."""

    def _moved(self, viewpoint: Viewpoint) -> "Resolver":
        other = Resolver(viewpoint, self.words, self.report)
        other._in_list, other._turns, other.doubted = self._in_list, self._turns, self.doubted
        return other

    def quietly(self) -> "Resolver":
        """One whose faults go unreported."""
        other = self._moved(self.viewpoint)
        other.report = Report()
        return other

    def typed(self, expression: Expression, like: Type = ANY_TYPE) -> Typed:
        """Resolve an expression whose bare words may be values of the type `like`."""
        found = self._typed(expression, like)
        if found.type.instance_of is not None:
            self.viewpoint.read_as_number(found.type)
        return found

    def readable(self, expression: Expression, like: Type = ANY_TYPE) -> Typed:
        """`typed`, for what a rule may read."""
        found = self.identity(expression, like)
        self.viewpoint.read_as_number(found.type)
        return found

    def identity(self, expression: Expression, like: Type = ANY_TYPE) -> Typed:
        """`readable`, where an instance's number may be wanted only to tell instances apart."""
        found = self._typed(expression, like)
        if found.type.kind != "text":
            return found
        self.fault(expression, "a text is only for output, and no rule can read it", TEXT_HINT)
        return _FAULTY

    def _typed(self, expression: Expression, like: Type) -> Typed:
        try:
            if isinstance(expression, Literal):
                return self._value(expression, expression.value, like)
            if isinstance(expression, Path):
                return self._path(expression, like)
            if isinstance(expression, Call):
                return self._call(expression)
            if isinstance(expression, Comprehension):
                hint = "use it in sum, min, max, count, all, any, distinct or text"
                raise ModelError.at(expression.at, "'for' gives several values", hint)
            return self._operation(expression, like)
        except TooManyTurnsError:
            raise
        except ModelError as error:
            self.report.add(error.diagnostics)
        except Several as several:
            if self.viewpoint.bound is not None:
                raise
            message = f"this names a value in each member of '{several.collection.path}'"
            hint = f"use sum, min, max, count, all or any, or name '{several.example}'"
            self.report.error(expression.at, message, hint)
        return _FAULTY

    def number(self, expression: Expression) -> Term:
        return self.numeric(expression).term

    def numeric(self, expression: Expression) -> Typed:
        found = as_dates(self.read_as("number", self.readable(expression)))
        return Typed(self.expect("number", expression, found), found.type)

    def condition(self, expression: Expression) -> Term:
        found = self.read_as("Boolean", self.readable(expression))
        return self.expect("Boolean", expression, found)

    def read_as(self, kind: Kind, found: Typed) -> Typed:
        """A requirement may compute with a column, such as `$5`, that the model left as text."""
        reading = found.type.reading
        if self.words.is_settled and reading and reading.type.kind == kind:
            return Typed(Mapped(found.term, reading.values), reading.type)
        return found

    def expect(self, kind: Kind, expression: Expression, found: Typed) -> Term:
        if found.type.kind not in (kind, "any"):
            subject = f"'{expression}'" if isinstance(expression, Path) else "this"
            message = f"expected a {kind}, but {subject} is a {found.type.kind}"
            hint = why_mixed(found.type, Type(kind)) or _HINTS[kind, found.type.kind]
            self.report.error(expression.at, message, hint)
        return found.term

    def folded(self, term: Term) -> Term:
        """Its value, if it depends on no choice."""
        value = self.words.constants.of(term, self.viewpoint)
        return value if isinstance(value, Const) else term

    def _value(self, written: Expression, value: Value, like: Type) -> Typed:
        if self.recorder and isinstance(value, str):
            self.recorder.value(written, like)
        return _constant(value)

    def _path(self, path: Path, like: Type) -> Typed:
        word = path.word
        if word is not None and word not in self.viewpoint.variables:
            if word in like.symbols:
                return self._value(path, word, like)
            # A model's own symbol wins over a built-in name.
            is_shadowed = word in BUILT_IN and word in self.words.symbols
            if is_shadowed and not self.viewpoint.declaring(word):
                return self._value(path, word, like)
        try:
            term, found, named = self._tried(path)
        except UnknownNameError:
            if self.recorder:
                self.recorder.unknown_value(path, like)
            is_open = like.is_partial and word in self.words.symbols
            if word is not None and like.kind == "symbol" and not is_open:
                hint = suggest(word, like.symbols)
                raise ModelError.at(path.at, f"unknown value '{word}'", hint) from None
            if word is not None and word in self.words.symbols:
                return self._value(path, word, like)
            if word is not None and like is AFTER_FAULT:
                return _FAULTY
            raise
        if isinstance(named, Slot) and named.members is not None:
            hint = f"use it alone in sum, min, max, count, all or any, as in sum({path})"
            raise ModelError.at(path.at, f"'{path}' is a list of values", hint)
        return Typed(term, found)

    def _tried(self, path: Path) -> Target:
        """`target`, for what may be a value. It is no fault if no field has a symbol's name."""
        if path.word is not None and path.word in self.words.symbols:
            return self.viewpoint._replace(hinting=False).identify(path)
        return self.target(path)

    def target(self, path: Path, testing: str | None = None) -> Target:
        """Raises `ModelError` or `Several`."""
        viewpoint = self.viewpoint
        if len(path.steps) > 1 or path.steps[0].instance is not None:
            indices = {each: self._index(each) for each in path.indices}
            if indices:
                viewpoint = viewpoint._replace(indices=indices)
        if testing is not None:
            viewpoint = viewpoint._replace(testing=testing)
        return viewpoint.identify(path)

    def _index(self, expression: Expression) -> Typed:
        """In brackets, a repeated part's own name is always its number of instances."""
        found = self._moved(self.viewpoint._replace(counting=False)).identity(expression)
        is_number = found.type.kind in ("number", "any")
        self.expect("number", expression, found)
        return Typed(self.folded(found.term), found.type) if is_number else _FAULTY

    def _operation(self, operation: Operation, like: Type) -> Typed:
        operator, operands = operation.operator, operation.operands
        if operator == "+":
            terms = list(map(self.numeric, operands))
            total = apply("+", *(each.term for each in terms))
            return Typed(total, DATE if _is_a_date(terms) else number_from(terms))
        if operator == "neg":
            term, found = self.numeric(operands[0])
            return Typed(apply("neg", term), _MINUS_DATE if found.is_date else NUMBER)
        if operator in ("*", "/", "^"):
            terms = list(map(self.numeric, operands))
            return Typed(apply(operator, *(each.term for each in terms)), number_from(terms))
        if operator == "if":
            return self._conditional(operands, like)
        return Typed(self._test(operation), BOOLEAN)

    def _test(self, operation: Operation) -> Term:
        operator, operands = operation.operator, operation.operands
        match operator:
            case "and" | "or" | "not":
                return apply(operator, *map(self.condition, operands))
            case "implies":
                *premises, conclusion = map(self.condition, operands)
                return apply("or", *(apply("not", premise) for premise in premises), conclusion)
            case "iff":
                return apply("==", *(truth(self.condition(side)) for side in operands))
            case "<" | "<=":
                return apply(operator, *self._ordered(operands))
            case ">" | ">=":
                return apply(operator.replace(">", "<"), *self._ordered(operands[::-1]))
            case "between":
                subject, low, high = self._ordered(operands)
                return apply("and", apply("<=", low, subject), apply("<=", subject, high))
        return self.words.comparisons[operator](self, operation)

    def _ordered(self, sides: Sequence[Expression]) -> list[Term]:
        found = list(map(self.numeric, sides))
        self.keep_dates_from_times(found, sides[0])
        return [each.term for each in found]

    def keep_dates_from_times(self, compared: Sequence[Typed], written: Expression) -> None:
        """Both are numbers, but on different scales."""
        types = [each.type for each in compared]
        if any(each.is_date for each in types) and any(each.is_time for each in types):
            self.fault(written, "a date cannot be compared with a time", DATE_AS_TIME_HINT)

    def warn_of_absence(self, whole: Expression, defined: str | None = None) -> None:
        """Call it after resolving a rule, or the expression of the field named `defined`."""
        if self.doubted:
            traps.warn_of_absence(whole, self.doubted, self.report)
        if self.viewpoint.scope.number == 1:
            for path in traps.unguarded_neighbours(whole, defined):
                if not self.viewpoint.declaring(path.steps[0].name):
                    traps.warn_of_neighbour(path, defined, self.report)

    def peek(self, path: Path) -> Type | None:
        """The type of what a path names, if it names anything. Nothing is reported."""
        try:
            return self._tried(path).type
        except ModelError:
            return None
        except Several:
            return ANY_TYPE

    def _conditional(self, operands: Sequence[Expression], like: Type) -> Typed:
        terms, result = [], ANY_TYPE
        for index, operand in enumerate(operands):
            is_condition = index % 2 == 0 and index < len(operands) - 1
            if is_condition:
                terms.append(self.condition(operand))
                continue
            branch = self.typed(operand, like)
            terms.append(branch.term)
            joined = result.join(branch.type)
            if joined is None:
                message = f"this branch is a {branch.type.kind}, but an earlier one a {result.kind}"
                hint = why_mixed(result, branch.type) or "all branches must be of one kind"
                self.report.error(operand.at, message, hint)
            result = joined or result
        return Typed(apply("if", *terms), result)

    def _call(self, call: Call) -> Typed:
        functions = self.words.functions
        if call.function not in functions:
            hint = _OTHER_NAMES.get(call.function.lower()) or suggest(call.function, functions)
            raise ModelError.at(call.at, f"unknown function '{call.function}'", hint)
        return functions[call.function](self, call)

    def list_named(self, argument: Expression) -> Slot | None:
        """The `list` that an argument names, if it names one."""
        if self._in_list or not isinstance(argument, Path) or argument.indices:
            return None
        try:
            named = self.target(argument).named
        except (ModelError, Several):
            return None
        return named if isinstance(named, Slot) and named.members is not None else None

    def within(self, listed: Slot) -> "Resolver":
        """A resolver for a list's members. They cannot name lists, so there is no cycle."""
        here = self.viewpoint
        inner = self._moved(
            Viewpoint(listed.scope, here.type_of, here.globals, here.mentions, listed.sight)
        )
        inner._in_list, inner.doubted = True, []
        return inner

    def outside_aggregates(self) -> "Resolver":
        """A resolver for a loop's head. What an aggregate around it is at stays picked."""
        if self.viewpoint.counting:
            return self._moved(self.viewpoint._replace(counting=False))
        return self

    def given(self, loop: Loop, value: Scope | Typed, turns: int) -> "Resolver":
        """A resolver for one turn of a loop."""
        variables = {**self.viewpoint.variables, loop.name: value}
        loops = (loop, *self.viewpoint.loops)
        inner = self._moved(self.viewpoint._replace(variables=variables, loops=loops))
        inner._turns = turns
        return inner

    def repeating(self, turns: int, at: Position) -> int:
        """The turns of a loop here, times those of the loops around it. It checks the limit."""
        parts = (scope.parent for scope in self.viewpoint.scope.lineage() if scope.number)
        instances = math.prod(len(part.instances) for part in parts if part)
        if self._turns * turns * instances > MAX_TURNS:
            message = f"this loop would be read more than {MAX_TURNS:,} times"
            hint = "loops and instances multiply; derive an inner total once, outside them"
            raise TooManyTurnsError.at(at, message, hint)
        return self._turns * turns

    def each(
        self,
        resolve: Callable[["Resolver"], Found],
        counting: bool = False,
        argument: Expression | None = None,
    ) -> list[tuple[list[Term], Found]]:
        """Resolve once for each member of the collections that are named, with their guards."""
        here = self.viewpoint
        outer = {**(here.outer or {}), **(here.bound or {})}
        found = []
        pending: list[dict[Scope, Scope]] = [{}]
        while pending:
            bound = pending.pop()
            try:
                inner = self._moved(here._replace(bound=bound, outer=outer, counting=counting))
                result = resolve(inner)
            except Several as several:
                # A member that lacks one of the named fields has nothing to contribute.
                if several.collection not in bound:
                    for member in reversed(several.members):
                        pending.append({**bound, several.collection: member})
            else:
                guards = [member.guard for member in bound.values() if member.guard is not TRUE]
                found.append((guards, result))
                if len(bound) > 1 and argument is not None and len(found) == 1:
                    traps.warn_of_cross_product(argument, bound, self.report)
        return found

    def warn_of_counted_words(self, argument: Expression) -> None:
        message = "this column is not read as Booleans, so each of its cells counts"
        self.report.warn(argument.at, message, "compare it with true, as in count(x == true)")

    def fault(self, expression: Expression, message: str, hint: str) -> None:
        self.report.error(expression.at, message, hint)

    def field(self, path: Path) -> Slot | None:
        """The field that a path names, such as the choice of whether a part exists."""
        named = self.target(path).named
        return named.slot if isinstance(named, Scope) else named


def _constant(value: Value) -> Typed:
    found = NUMBER if type(value) is int else type_of(value)
    return Typed(Const(value), found or ANY_TYPE)


def as_dates(found: Typed) -> Typed:
    """A column of dates is text, until it is read as a number."""
    if found.type.kind != "symbol" or not found.type.symbols:
        return found
    days: dict[Value, Value] = {}
    for text in found.type.symbols:
        days[text] = parse_date(text)
        if days[text] is None:
            return found
    return Typed(Mapped(found.term, days), DATE)


def number_from(operands: Sequence[Typed]) -> Type:
    """The type of a number that is worked out from these, and is no date."""
    types = [each.type for each in operands]
    if any(each.is_date or each is _MINUS_DATE for each in types):
        return NUMBER
    return TIME if any(each.is_time for each in types) else NUMBER


def _is_a_date(terms: Sequence[Typed]) -> bool:
    """A date plus days is a date, and a date minus a date is a number of days."""
    added = sum(each.type.is_date for each in terms)
    return added - sum(each.type is _MINUS_DATE for each in terms) == 1
