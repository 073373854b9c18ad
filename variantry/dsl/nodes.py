"""The parser calls the method named after each rule that it reduces, so no tree is ever walked."""

from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from variantry.dsl.scanner import Token
from variantry.kb import declarations as declared
from variantry.kb.diagnostics import ModelError
from variantry.kb.syntax import Call, Expression, Literal, Operation, Path, Step
from variantry.kb.values import BOOLEANS, Exact, parse_number

Children = list[Any]


class Origin(NamedTuple):
    """A table's file, and the options of its dialect."""

    name: Token
    settings: dict[str, str]


class Sourced(NamedTuple):
    """A catalog or table whose rows are in `file`, or else follow inline."""

    declaration: declared.Catalog | declared.Table
    file: Origin | None


class Expressions:
    """A method for each rule of `grammar.lark` that makes an expression.

    `children` are the rule's parts without its bare keywords, and None for an option left out.
    """

    def conditional(self, children: Children) -> Expression:
        keyword, condition, result, otherwise = children
        # A chain of `else if` becomes one operation, so that a long one stays shallow.
        if isinstance(otherwise, Operation) and otherwise.operator == "if":
            return Operation("if", (condition, result, *otherwise.operands), at=keyword.at)
        return Operation("if", (condition, result, otherwise), at=keyword.at)

    def binary(self, children: Children) -> Expression:
        left, operator, right = children
        return Operation(operator.text, (left, right), at=left.at)

    def prefix(self, children: Children) -> Expression:
        operator, operand = children
        if operator.text == "not":
            return Operation("not", (operand,), at=operator.at)
        value: Any = operand.value if isinstance(operand, Literal) else None
        if type(value) in (int, Fraction):
            return Literal(-value, at=operator.at)
        return Operation("neg", (operand,), at=operator.at)

    def implication(self, children: Children) -> Expression:
        return Operation("implies", tuple(children), at=children[0].at)

    def disjunction(self, children: Children) -> Expression:
        return Operation("or", tuple(children), at=children[0].at)

    def conjunction(self, children: Children) -> Expression:
        return Operation("and", tuple(children), at=children[0].at)

    def membership(self, children: Children) -> Expression:
        subject, _, members = children
        return Operation("in", (subject, *(members or ())), at=subject.at)

    def between(self, children: Children) -> Expression:
        return Operation("between", tuple(children), at=children[0].at)

    def sum(self, children: Children) -> Expression:
        terms = [
            term if sign.text == "+" else Operation("neg", (term,), at=sign.at)
            for sign, term in zip(children[1::2], children[2::2], strict=True)
        ]
        return Operation("+", (children[0], *terms), at=children[0].at)

    def term(self, children: Children) -> Expression:
        factors, at = [children[0]], children[0].at
        for sign, factor in zip(children[1::2], children[2::2], strict=True):
            if sign.text == "*":
                factors.append(factor)
            else:
                factors = [Operation("/", (_product(factors), factor), at=at)]
        return _product(factors)

    def number(self, children: Children) -> Expression:
        return Literal(_exact(children[0]), at=children[0].at)

    def constant(self, children: Children) -> Expression:
        kind, text, at = children[0]
        if kind == "STRING":
            return Literal(text, at=at)
        return Literal(None if kind == "ABSENT" else BOOLEANS[text], at=at)

    def call(self, children: Children) -> Expression:
        name, arguments = children
        return Call(name.text, arguments or (), at=name.at)

    def expressions(self, children: Children) -> tuple[Any, ...]:
        return tuple(children)

    def path(self, children: Children) -> Path:
        first, index = children[0]
        forced = first.type == "QUOTED_NAME"
        if len(children) == 1 and index is None:
            return Path((Step(first.text),), forced, at=first.at)
        last, _ = children[-1]
        span = last.at.column + last.at.length - first.at.column
        steps = tuple(
            Step(name.text, _whole(number) if number else None) for name, number in children
        )
        return Path(steps, forced, at=replace(first.at, length=span))

    # These rules only gather their children too.
    step = setting = paths = results = expressions


class Nodes(Expressions):
    """The methods for statements. Bodies and rows stay empty here, and `reader` fills them in."""

    def label(self, children: Children) -> str | None:
        return _text(children[0])

    def origin(self, children: Children) -> Origin | None:
        if not children or children[0] is None:
            return None
        file, *settings = children
        return Origin(file, {key.text: value.text for key, value in settings})

    def after(self, children: Children) -> Any:
        return children[0] or ()

    def signed(self, children: Children) -> Literal:
        minus, digits = children
        if minus:
            return Literal(-_exact(digits), at=minus.at)
        return Literal(_exact(digits), at=digits.at)

    def word(self, children: Children) -> Literal:
        return Literal(children[0].text, at=children[0].at)

    def value_set(self, children: Children) -> declared.ValueSet:
        brace, *members = children
        return declared.ValueSet(tuple(member.value for member in members if member), at=brace.at)

    def range(self, children: Children) -> declared.Range:
        low, high, step = children
        return declared.Range(low.value, high.value, step.value if step else None, at=low.at)

    def real_range(self, children: Children) -> declared.Range:
        keyword, low, high = children
        return declared.Range(low.value, high.value, real=True, at=keyword.at)

    def domain_name(self, children: Children) -> declared.DomainName:
        return declared.DomainName(children[0].text, at=children[0].at)

    def count_range(self, children: Children) -> tuple[int, int]:
        least, most = children
        return _whole(least), _whole(most or least)

    def choice(self, children: Children) -> declared.Choice:
        name, label, domain = children
        return declared.Choice(name.text, domain, label=label, at=name.at)

    def derived(self, children: Children) -> declared.Derived:
        name, label, expression = children
        return declared.Derived(name.text, expression, label=label, at=name.at)

    def named_role(self, children: Children) -> declared.Derived:
        return replace(self.derived(children[1:]), role=children[0].text)

    def value_list(self, children: Children) -> declared.ValueList:
        name, label, _, members = children
        return declared.ValueList(name.text, members or (), label=label, at=name.at)

    def rule(self, children: Children) -> declared.Rule:
        title, condition = children
        return declared.Rule(title.text, condition, at=title.at)

    def default(self, children: Children) -> declared.Default:
        target, value = children
        return declared.Default(target, value, at=target.at)

    def import_(self, children: Children) -> declared.Import:
        return declared.Import(children[0].text, at=children[0].at)

    def catalog(self, children: Children) -> Sourced:
        name, label, file = children
        return Sourced(declared.Catalog(name.text, None, label=label, at=name.at), file)

    def ontology(self, children: Children) -> declared.Ontology:
        file, reasoned = children
        return declared.Ontology(file.text, reasoned is not None, at=file.at)

    def category(self, children: Children) -> declared.Category:
        name, label, _, *members = children
        for member in filter(None, members):
            if not isinstance(member.value, str):
                raise ModelError.at(member.at, "a class holds only symbols", "write it in quotes")
        values = tuple(member.value for member in members if member)
        return declared.Category(name.text, values, label=label, at=name.at)

    def class_catalog(self, children: Children) -> declared.Catalog:
        name, label, kind, category = children
        query = declared.Query(kind.text, category.text, at=category.at)
        return declared.Catalog(name.text, None, query, label=label, at=name.at)

    def property_table(self, children: Children) -> declared.Table:
        keyword, title, name, *fields = children
        query = declared.Query("property", name.text, tuple(fields), at=name.at)
        return declared.Table(keyword.text, title or name.text, None, query=query, at=keyword.at)

    def table(self, children: Children) -> Sourced:
        keyword, title, file = children
        return Sourced(declared.Table(keyword.text, title, None, at=keyword.at), file)

    def lookup(self, children: Children) -> Sourced:
        results, file = children
        return Sourced(declared.Table("lookup", None, None, results, at=results[0].at), file)

    def result(self, children: Children) -> declared.Named:
        name, label = children
        return declared.Named(name.text, label=label, at=name.at)

    def product(self, children: Children) -> declared.Product:
        name, label = children
        return declared.Product(name.text, label=label, at=name.at)

    def process(self, children: Children) -> declared.Process:
        name, label, plant, late_label = children
        return declared.Process(name.text, _text(plant), label=label or late_label, at=name.at)

    def plant(self, children: Children) -> declared.Plant:
        name, label = children
        return declared.Plant(name.text, label=label, at=name.at)

    def pool(self, children: Children) -> declared.Pool:
        name, label, capacity = children
        return declared.Pool(name.text, capacity, label=label, at=name.at)

    def use(self, children: Children) -> declared.Use:
        amount, pool = children
        return declared.Use(amount, pool, at=amount.at)

    def use_one(self, children: Children) -> declared.Use:
        return self.use([Literal(1, at=children[0].at), children[0]])

    def aspect(self, children: Children) -> declared.Aspect:
        name, label, process, resources, late_label, expression = children
        return declared.Aspect(
            name.text,
            expression,
            role="aspect",
            process=_text(process),
            resources=resources is not None,
            label=label or late_label,
            at=name.at,
        )

    def test(self, children: Children) -> declared.Test:
        return declared.Test(children[0].text, at=children[0].at)

    def expectation(self, children: Children) -> declared.Expectation:
        keyword, condition = children
        return declared.Expectation(keyword.text, condition, at=keyword.at)

    def expected_count(self, children: Children) -> declared.Expectation:
        keyword, sign, number = children
        if sign and sign.text != "==":
            raise ModelError.at(sign.at, "a count is expected exactly", "write  expect count 12")
        return self.expectation([keyword, number])

    def part_head(self, children: Children) -> declared.Part:
        name, label, repeats = children
        return declared.Part(name.text, repeats=repeats, label=_text(label), at=name.at)

    def part_head_label_last(self, children: Children) -> declared.Part:
        name, repeats, label = children
        return self.part_head([name, label, repeats])

    def part(self, children: Children) -> Any:
        optional, head, after = children
        return replace(head, optional=optional is not None, after=after)

    def alternative(self, children: Children) -> declared.Part:
        name, label, after = children
        return declared.Part(name.text, after=after, label=label, at=name.at)

    def group(self, children: Children) -> declared.Group:
        kind, name, label, after = children
        how_many: Any = kind.text if isinstance(kind, Token) else kind
        return declared.Group(name.text, how_many, after, label=label, at=name.at)

    def operation(self, children: Children) -> declared.Operation:
        name, label, after, when = children
        return declared.Operation(name.text, after or (), when, label=label, at=name.at)

    def operation_when_first(self, children: Children) -> declared.Operation:
        name, label, when, after = children
        return self.operation([name, label, after, when])


def _text(token: Token | None) -> str | None:
    return None if token is None else token.text


def _exact(token: Token) -> Exact:
    number = parse_number(token.text)
    assert number is not None
    return number


def _whole(token: Token) -> int:
    number = _exact(token)
    if not isinstance(number, int):
        raise ModelError.at(token.at, f"expected a whole number, found {token.text}", "round it")
    return number


def _product(factors: list[Expression]) -> Expression:
    return factors[0] if len(factors) == 1 else Operation("*", tuple(factors), at=factors[0].at)
