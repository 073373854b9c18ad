"""Check the types of expressions, and reduce them to terms.

A bare word may be a field or a symbol. It is a symbol where the other side of a comparison has
that value, so the wanted type is passed down as `like`.

An aggregate does not know beforehand what it runs over. A path through a repeated part raises
`Several`, and `Resolver.each` then resolves the argument again for each member.
"""

from collections.abc import Callable, Container, Mapping, Sequence
from typing import NamedTuple, TypeGuard

from variantry.kb.diagnostics import ModelError, Report, suggest
from variantry.kb.resolve.paths import Several, Typed, UnknownNameError, Viewpoint
from variantry.kb.resolve.scopes import Scope, Slot
from variantry.kb.syntax import Call, Expression, Literal, Operation, Path
from variantry.kb.terms import ABSENT, TRUE, ZERO, Const, Mapped, Term, apply, truth
from variantry.kb.types import ANY_TYPE, BOOLEAN, NUMBER, Kind, Type, type_of
from variantry.kb.values import Value, spell

FUNCTIONS = ("sum", "min", "max", "count", "abs", "all", "any")

_FAULTY = Typed(ABSENT, ANY_TYPE)
_AFTER_FAULT = Type("any")
"""The type wanted beside a faulty field, where an unknown word is probably one of its values."""
_HINTS: dict[tuple[Kind, Kind], str] = {
    ("number", "Boolean"): "use count(...), or if ... then 1 else 0",
    ("number", "symbol"): "give the symbols numbers in a catalog or a lookup",
    ("Boolean", "number"): "compare it with something, as in x > 0",
    ("Boolean", "symbol"): "compare it with a value, as in x == a",
}
"""By the kind that was expected, and the kind that was found."""


class Words(NamedTuple):
    """Every symbol of a model, and the members of each of its classes."""

    symbols: Container[str]
    categories: Mapping[str, Mapping[Value, Value]]


class Resolver:
    """Reports each fault and goes on."""

    def __init__(
        self, viewpoint: Viewpoint, words: Words, report: Report, in_list: bool = False
    ) -> None:
        self._viewpoint = viewpoint
        self._in_list = in_list
        self._words = words
        self._report = report

    def typed(self, expression: Expression, like: Type = ANY_TYPE) -> Typed:
        """Resolve an expression whose bare words may be values of the type `like`."""
        try:
            if isinstance(expression, Literal):
                return _constant(expression.value)
            if isinstance(expression, Path):
                return self._path(expression, like)
            if isinstance(expression, Call):
                return self._call(expression)
            return self._operation(expression, like)
        except ModelError as error:
            self._report.add(error.diagnostics)
        except Several as several:
            if self._viewpoint.bound is not None:
                raise
            message = f"this names a value in each member of '{several.collection.path}'"
            hint = f"use sum, min, max, count, all or any, or name '{several.members[0].spelling}'"
            self._report.error(expression.at, message, hint)
        return _FAULTY

    def number(self, expression: Expression) -> Term:
        return self.expect("number", expression, self.typed(expression))

    def condition(self, expression: Expression) -> Term:
        return self.expect("Boolean", expression, self.typed(expression))

    def expect(self, kind: Kind, expression: Expression, found: Typed) -> Term:
        if found.type.kind not in (kind, "any"):
            subject = f"'{expression}'" if isinstance(expression, Path) else "this"
            message = f"expected a {kind}, but {subject} is a {found.type.kind}"
            hint = found.type.note or _HINTS[kind, found.type.kind]
            self._report.error(expression.at, message, hint)
        return found.term

    def compared(self, left: Typed, right: Expression) -> Typed:
        """Resolve the other side of a test for equality."""
        found = self.typed(right, left.type)
        if left.type.join(found.type) is None:
            message = f"cannot compare a {left.type.kind} with a {found.type.kind}"
            quoted = isinstance(right, Literal) and str(right.value) in left.type.symbols
            hint = "write the value in quotes" if quoted else "both sides must be of one kind"
            self._report.error(right.at, message, left.type.note or found.type.note or hint)
        elif isinstance(found.term, Const) and not isinstance(left.term, Const):
            self._check_known(found.term.value, left.type, right)
        return found

    def _check_known(self, value: Value, wanted: Type, written: Expression) -> None:
        if isinstance(value, str) and wanted.kind == "symbol" and value not in wanted.symbols:
            hint = suggest(value, wanted.symbols)
            self._report.error(written.at, f"unknown value {spell(value)}", hint)
        elif value is None and isinstance(written, Literal):
            self._report.warn(written.at, "a comparison with absent is false", "use 'is absent'")

    def _path(self, path: Path, like: Type) -> Typed:
        if like.symbols and path.word in like.symbols:
            return _constant(path.word)
        try:
            term, found, named = self._viewpoint.resolve(path)
        except UnknownNameError:
            word = path.word
            if word is not None and like.kind == "symbol":
                hint = suggest(word, like.symbols)
                raise ModelError.at(path.at, f"unknown value '{word}'", hint) from None
            if word is not None and word in self._words.symbols:
                return _constant(word)
            if word is not None and like is _AFTER_FAULT:
                return _FAULTY
            raise
        if isinstance(named, Slot) and named.members is not None:
            hint = f"use it alone in sum, min, max, count, all or any, as in sum({path})"
            raise ModelError.at(path.at, f"'{path}' is a list of values", hint)
        return Typed(term, found)

    def _operation(self, operation: Operation, like: Type) -> Typed:
        operator, operands = operation.operator, operation.operands
        if operator in ("+", "neg", "*", "/", "^"):
            return Typed(apply(operator, *map(self.number, operands)), NUMBER)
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
                return apply(operator, *map(self.number, operands))
            case ">" | ">=":
                return apply(operator.replace(">", "<"), *map(self.number, operands[::-1]))
            case "==" | "!=":
                return apply(operator, *self._sides(*operands))
            case "between":
                subject, low, high = map(self.number, operands)
                return apply("and", apply("<=", low, subject), apply("<=", subject, high))
            case "in":
                return self._membership(operands[0], operands[1:])
        return self._classification(*operands)

    def _sides(self, left: Expression, right: Expression) -> tuple[Term, Term]:
        if self._is_value(left, right):
            left, right = right, left
        subject = self._subject(left)
        return subject.term, self.compared(subject, right).term

    def _subject(self, expression: Expression) -> Typed:
        found = self.typed(expression)
        return Typed(found.term, _AFTER_FAULT) if found.type.kind == "any" else found

    def _is_value(self, left: Expression, right: Expression) -> bool:
        """Whether the left side is a value, to be read in the light of the right."""
        if isinstance(left, Literal):
            return not isinstance(right, Literal)
        if isinstance(right, Literal) or not isinstance(left, Path) or left.word is None:
            return False
        left_type = self.peek(left)
        if not isinstance(right, Path):
            return left_type is None
        if left_type is not None and right.word in left_type.symbols:
            return False
        right_type = self.peek(right)
        return right_type is not None and (left_type is None or left.word in right_type.symbols)

    def peek(self, path: Path) -> Type | None:
        """The type of what a path names, if it names anything. Nothing is reported."""
        try:
            return self._viewpoint.resolve(path).type
        except ModelError:
            return None
        except Several:
            return ANY_TYPE

    def _membership(self, written: Expression, members: Sequence[Expression]) -> Term:
        subject = self._subject(written)
        terms = [self.compared(subject, member).term for member in members]
        values = [term.value for term in terms if isinstance(term, Const)]
        if subject.type.kind == "symbol" and len(values) == len(terms):
            return truth(
                Mapped(subject.term, {value: True for value in values if value is not None})
            )
        return apply("or", *(apply("==", subject.term, term) for term in terms))

    def _classification(self, subject: Expression, category: Expression) -> Term:
        """`x is absent`, or `x is Class`."""
        found = self.typed(subject)
        if isinstance(category, Literal) and category.value is None:
            named = (
                self._viewpoint.resolve(subject).named if _is_sound_path(subject, found) else None
            )
            # A block's name is never absent: it is a Boolean, which says whether it exists.
            exists = found.term if isinstance(named, Scope) else apply("present", found.term)
            return apply("not", exists)
        name = ""
        if isinstance(category, Path) and len(category.steps) == 1:
            name = category.steps[0].name
        if name not in self._words.categories:
            otherwise = "'is' takes absent or a class; use == to compare with a value"
            hint = suggest(name, self._words.categories, otherwise)
            raise ModelError.at(category.at, f"unknown class '{name}'", hint)
        if found.type.kind not in ("symbol", "any"):
            message = f"only a symbol has a class, and this is a {found.type.kind}"
            raise ModelError.at(subject.at, message, "take the field from a catalog")
        return truth(Mapped(found.term, self._words.categories[name]))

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
                self._report.error(operand.at, message, "all branches must be of one kind")
            result = joined or result
        return Typed(apply("if", *terms), result)

    def _call(self, call: Call) -> Typed:
        function, arguments = call.function, call.arguments
        if function not in FUNCTIONS:
            raise ModelError.at(
                call.at, f"unknown function '{function}'", suggest(function, FUNCTIONS)
            )
        if function == "abs":
            if len(arguments) != 1:
                raise ModelError.at(call.at, "abs takes one argument", "write abs(x)")
            return Typed(apply("abs", self.number(arguments[0])), NUMBER)
        if not arguments and function in ("min", "max"):
            raise ModelError.at(call.at, f"{function} needs an argument", f"write {function}(a, b)")
        kind = BOOLEAN if function in ("all", "any") else NUMBER
        operator = {"count": "sum", "all": "and", "any": "or"}.get(function, function)
        terms = [term for argument in arguments for term in self._aggregated(function, argument)]
        return Typed(apply(operator, *terms), kind)

    def _list(self, argument: Expression) -> Slot | None:
        """The `list` that an argument names, if it names one."""
        if self._in_list or not isinstance(argument, Path):
            return None
        try:
            named = self._viewpoint.resolve(argument).named
        except (ModelError, Several):
            return None
        return named if isinstance(named, Slot) and named.members is not None else None

    def within(self, listed: Slot) -> "Resolver":
        """A resolver for a list's members. They cannot name lists, so there is no cycle."""
        viewpoint = Viewpoint(listed.scope, self._viewpoint.type_of)
        return Resolver(viewpoint, self._words, self._report, in_list=True)

    def _aggregated(self, function: str, argument: Expression) -> list[Term]:
        """The operands that one argument gives to an aggregate."""
        # What stands for a member that does not exist, and leaves the result as it is.
        otherwise = TRUE if function == "all" else ABSENT
        listed = self._list(argument)
        if listed:
            inner = self.within(listed)
            terms: list[Term] = []
            for member in listed.members or ():
                terms += inner._member(function, member)
            if listed.guard is TRUE:
                return terms
            return [apply("if", listed.guard, term, otherwise) for term in terms]
        if function in ("all", "any", "count") and isinstance(argument, Operation):
            tested = self._list(argument.operands[0]) if argument.operator in ("==", "!=") else None
            if tested:
                return self._comparisons(function, tested, argument)

        def resolve(inner: Resolver) -> Term:
            if function in ("all", "any"):
                return inner.condition(argument)
            if function != "count":
                return inner.number(argument)
            term, found = inner.typed(argument)
            counted = term if found.kind == "Boolean" else apply("present", term)
            return apply("if", counted, Const(1), ZERO)

        counting = function == "count" and isinstance(argument, Path)
        return [
            apply("if", apply("and", *guards), term, otherwise) if guards else term
            for guards, term in self.each(resolve, counting)
        ]

    def _member(self, function: str, member: Expression) -> list[Term]:
        """An absent Boolean is false, but `if c then v else absent` is no member without `c`."""
        match member:
            case Operation("if", (condition, value, Literal(None))) if function == "all":
                member = Operation("implies", (condition, value), at=member.at)
        return self._aggregated(function, member)

    def _comparisons(self, function: str, listed: Slot, test: Operation) -> list[Term]:
        """`any(Farm == North)` compares each member that is present."""
        members = [self.within(listed).typed(each) for each in listed.members or ()]
        shared = ANY_TYPE
        for member in members:
            joined = shared.join(member.type)
            if joined is None:
                message = f"the members of '{test.operands[0]}' are of different kinds"
                raise ModelError.at(test.at, message, "compare them one by one")
            shared = joined
        other = self.compared(Typed(listed.ref, shared), test.operands[1]).term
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
        return terms

    def each(
        self, resolve: Callable[["Resolver"], Term], counting: bool = False
    ) -> list[tuple[list[Term], Term]]:
        """Resolve once for each member of the collections that are named, with their guards."""
        here = self._viewpoint
        outer = {**(here.outer or {}), **(here.bound or {})}
        found = []
        pending: list[dict[Scope, Scope]] = [{}]
        while pending:
            bound = pending.pop()
            viewpoint = Viewpoint(here.scope, here.type_of, bound, outer, counting, here.any_case)
            try:
                term = resolve(Resolver(viewpoint, self._words, self._report, self._in_list))
            except Several as several:
                # A member that lacks one of the named fields has nothing to contribute.
                if several.collection not in bound:
                    for member in reversed(several.members):
                        pending.append({**bound, several.collection: member})
            else:
                guards = [member.guard for member in bound.values() if member.guard is not TRUE]
                found.append((guards, term))
        return found

    def fault(self, expression: Expression, message: str, hint: str) -> None:
        self._report.error(expression.at, message, hint)

    def field(self, path: Path) -> Slot | None:
        """The field that a path names, such as the choice of whether a part exists."""
        named = self._viewpoint.resolve(path).named
        return named.slot if isinstance(named, Scope) else named


def _constant(value: Value) -> Typed:
    found = NUMBER if type(value) is int else type_of(value)
    return Typed(Const(value), found or ANY_TYPE)


def _is_sound_path(expression: Expression, found: Typed) -> TypeGuard[Path]:
    return isinstance(expression, Path) and found.type.kind == "Boolean"
