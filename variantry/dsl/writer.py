"""Write declarations and expressions in the text language. Tables must be inline."""

import re
from collections.abc import Container, Iterable, Iterator, Sequence

from variantry.kb import declarations as declared
from variantry.kb.declarations import Declaration, Grid
from variantry.kb.syntax import Call, Comprehension, Expression, Literal, Loop, Operation, Path
from variantry.kb.values import quote, spell, spell_name

_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=", "is", "in", "between")
_LEVELS = (
    ("if",),
    ("iff",),
    ("implies",),
    ("or",),
    ("and",),
    ("not",),
    _COMPARISONS,
    ("+",),
    ("*", "/"),
    ("neg",),
    ("^",),
)
"""The operators, from those that bind most loosely to those that bind most tightly."""
_LEVEL_OF = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators}
_INDENT = "    "


def write_model(declarations: Iterable[Declaration], symbols: Container[str]) -> str:
    """A declaration of several lines has an empty line on each side."""
    writer = Writer(symbols)
    lines: list[str] = []
    after_block = False
    for item in declarations:
        own = list(writer.lines(item))
        is_block = len(own) > 1
        if lines and (after_block or is_block):
            lines.append("")
        lines += own
        after_block = is_block
    return "\n".join(lines) + "\n"


class Writer:
    """`symbols` are the model's values, from which a field must be told apart by backticks."""

    def __init__(self, symbols: Container[str]) -> None:
        self._symbols = symbols

    def expression(self, expression: Expression, least: int = 0) -> str:
        """In parentheses if it binds more loosely than the level `least`."""
        if isinstance(expression, Path):
            return self._path(expression)
        if isinstance(expression, Comprehension):
            return " ".join(
                [self.expression(expression.element), *map(self._loop, expression.loops)]
            )
        if isinstance(expression, Call):
            return f"{expression.function}({self.listed(expression.arguments)})"
        if isinstance(expression, Literal):
            value = expression.value
            text = quote(value) if isinstance(value, str) else spell(value)
            return f"({text})" if text[0] == "-" and least > _LEVEL_OF["neg"] else text
        text = self._operation(expression)
        return f"({text})" if _LEVEL_OF[expression.operator] < least else text

    def listed(self, expressions: Iterable[Expression]) -> str:
        return ", ".join(map(self.expression, expressions))

    def fixed(self, number: declared.Fixed) -> str:
        """A bound of a range, or a weight."""
        if isinstance(number, Expression):
            return self.expression(number, _LEVEL_OF["+"])
        return spell(number)

    def type_use(self, use: declared.TypeUse) -> str:
        arguments = [self._assignment(each.name, each.value) for each in use.arguments]
        return spell_name(use.name) + _in_parentheses(arguments)

    def _assignment(self, name: str, value: Expression | None) -> str:
        return spell_name(name) + ("" if value is None else f" = {self.expression(value)}")

    def _path(self, path: Path) -> str:
        steps = [
            f"{spell_name(step.name)}[{self.expression(step.instance)}]"
            if isinstance(step.instance, Expression)
            else str(step)
            for step in path.steps
        ]
        text, name = ".".join(steps), path.steps[0].name
        return f"`{name}`" if path.forced and text == name and name in self._symbols else text

    def _loop(self, loop: Loop) -> str:
        if loop.kind == "values":
            source = f"{{{self.listed(loop.source)}}}"
        else:
            source = "..".join(map(self.fixed, loop.source))
        condition = f" if {self.expression(loop.condition)}" if loop.condition else ""
        return f"for {spell_name(loop.name)} in {source}{condition}"

    def _operation(self, operation: Operation) -> str:
        operator, operands = operation.operator, operation.operands
        level = _LEVEL_OF[operator]
        first, *others = operands

        def tight(operand: Expression) -> str:
            return self.expression(operand, level + 1)

        match operator:
            case "if":
                cases = zip(operands[::2], operands[1::2], strict=False)
                chain = "".join(
                    f"if {tight(test)} then {tight(result)} else " for test, result in cases
                )
                return chain + tight(operands[-1])
            case "not":
                return f"not {tight(first)}"
            case "neg":
                return f"-{tight(first)}"
            case "in":
                return f"{tight(first)} in {{{self.listed(others)}}}"
            case "between":
                return f"{tight(first)} in {tight(others[0])}..{tight(others[1])}"
            case "+":
                parts = [tight(first)]
                for term in others:
                    if isinstance(term, Operation) and term.operator == "neg":
                        parts += ["-", tight(term.operands[0])]
                    else:
                        parts += ["+", tight(term)]
                return " ".join(parts)
            case "/":
                return f"{self.expression(first, level)} / {tight(others[0])}"
        return f" {operator} ".join(map(tight, operands))

    def lines(self, item: Declaration, is_branch: bool = False) -> Iterator[str]:
        head = self._head(item, is_branch)
        is_lookup = isinstance(item, declared.Table) and item.results
        if isinstance(item, declared.Annotated) and not is_lookup:
            head += written_annotations(item.annotations)
        if isinstance(item, declared.Catalog | declared.Table) and item.grid:
            body = _rows(item.grid)
        elif isinstance(item, declared.Block | declared.Test):
            branches = isinstance(item, declared.Group)
            body = [line for inner in item.body for line in self.lines(inner, branches)]
        else:
            body = []
        if not body:
            yield head
            return
        yield head + " {"
        for line in body:
            yield _INDENT + line
        yield "}"

    def _head(self, item: Declaration, is_branch: bool) -> str:
        name = _named(item) if isinstance(item, declared.Named) else ""
        match item:
            case declared.Choice(domain=domain):
                # A rule and a preference look like a labelled choice.
                head = f"input {name}" if item.is_input else _named_unlike(("rule", "prefer"), item)
                return f"{head}: {self._domain(domain)}"
            case declared.PartType(parameters=parameters, base=base):
                listed = [self._assignment(each.name, each.default) for each in parameters]
                extends = f" extends {self.type_use(base)}" if base else ""
                return f"type {_named(item, _in_parentheses(listed))}{extends}"
            case declared.Material(when=when):
                return f"material {name}{self._when(when)}"
            case declared.Preference(title, condition, weight):
                weighted = "" if weight == 1 else f" weight {self.fixed(weight)}"
                return f"prefer {quote(title)}{weighted}: {self.expression(condition)}"
            case declared.Aspect(expression=expression, process=process, resources=resources):
                scope = f" of {spell_name(process)}" if process else ""
                if process and resources:
                    scope += " resources"
                return f"aspect {name}{scope} = {self.expression(expression)}"
            case declared.Pool(capacity=capacity):
                return f"pool {name} capacity {self.expression(capacity)}"
            case declared.Closed(start, end, every):
                repeats = "" if every is None else f" every {self.fixed(every)}"
                return f"closed {self.fixed(start)}..{self.fixed(end)}{repeats}"
            case declared.Use():
                return self._use(item)
            case declared.Process():
                return f"process {name}{self._clauses(item)}"
            case declared.Derived(expression=expression, role="derived"):
                return f"{name} = {self.expression(expression)}"
            case declared.Derived(expression=expression, role=role):
                return f"{role} {name} = {self.expression(expression)}"
            case declared.ValueList(members=members):
                return f"list {name} = {{{self.listed(members)}}}"
            case declared.Category(members=symbols):
                return f"class {name} = {{{', '.join(map(spell, symbols))}}}"
            case declared.Rule(title, condition):
                return f"rule {quote(title)}: {self.expression(condition)}"
            case declared.Default(target, value):
                return f"default {self._path(target)} = {self.expression(value)}"
            case declared.Expectation("given", condition):
                return f"given {self.expression(condition)}"
            case declared.Expectation(kind, condition):
                return f"expect {kind} {self.expression(condition)}"
            case declared.Test(title):
                return f"test {quote(title)}"
            case declared.Table(kind, title, _, results):
                words: list[str] = [kind]
                if title:
                    words.append(quote(title))
                if results:
                    # Annotations on the whole lookup are those of each result.
                    annotated = (
                        _named(each) + written_annotations((*item.annotations, *each.annotations))
                        for each in results
                    )
                    words.append(", ".join(annotated))
                return " ".join(words)
            case declared.Part() if is_branch:
                return _named_unlike(("operation",), item) + self._typed(item) + _after(item.after)
            case declared.Part(optional=optional, repeats=repeats):
                count = f"[{self._counts(*repeats)}]" if repeats else ""
                keyword = "optional part" if optional else "part"
                return f"{keyword} {_named(item, count)}{self._typed(item)}{_after(item.after)}"
            case declared.Group(kind=kind):
                how_many = kind if isinstance(kind, str) else "{}..{}".format(*kind)
                return f"{how_many} of {name}{_after(item.after)}"
            case declared.Operation(when=when):
                pausing = " may pause" if item.may_pause else ""
                return f"operation {name}{_after(item.after)}{self._when(when)}{pausing}"
        return f"{type(item).__name__.lower()} {name}"

    def _use(self, use: declared.Use) -> str:
        pool = self.expression(use.pool)
        if use.state is None:
            return f"uses {self._amount(use.amount)} {pool}"
        if pool == "as":
            pool = "`as`"  # It would be read as the keyword.
        return f"uses {self._amount(use.amount)} {pool} as {self.expression(use.state)}"

    def _clauses(self, process: declared.Process) -> str:
        text = f" on {spell_name(process.plant)}" if process.plant else ""
        if process.clock:
            origin = self.expression(process.clock.origin)
            text += f" from {origin} in {spell_name(process.clock.unit)}"
        if process.waiting:
            until = process.waiting.until
            text += f" may wait until {self.expression(until)}" if until else " may wait"
        return text

    def _when(self, condition: Expression | None) -> str:
        return f" when {self.expression(condition)}" if condition else ""

    def _typed(self, part: declared.Part) -> str:
        return f": {self.type_use(part.type)}" if part.type else ""

    def _counts(self, least: declared.Fixed, most: declared.Fixed) -> str:
        return self.fixed(most) if least == most else f"{self.fixed(least)}..{self.fixed(most)}"

    def _domain(self, domain: declared.DeclaredDomain) -> str:
        match domain:
            case declared.ValueSet(values):
                return f"{{{', '.join(map(spell, values))}}}"
            case declared.DomainName(name):
                return spell_name(name)
            case declared.Reference(part):
                return f"ref {self.expression(part)}"
            case declared.FreeText(length):
                return f"text {length}"
        step = "" if domain.step is None else f" step {self.fixed(domain.step)}"
        low = self.fixed(domain.low)
        if re.match(r"real\b", low):
            low = f"({low})"  # A field named `real` would be read as the keyword.
        text = f"{low}..{self.fixed(domain.high)}{step}"
        return f"real {text}" if domain.real else text

    def _amount(self, amount: Expression) -> str:
        """After `uses`, only a path or an unsigned number stands without parentheses."""
        text = self.expression(amount)
        is_bare = isinstance(amount, Path | Literal) and not text.startswith(("-", '"'))
        return text if is_bare else f"({text})"


def _named(item: declared.Named, suffix: str = "") -> str:
    return spell_name(item.name) + suffix + ("" if item.label is None else f" {quote(item.label)}")


def _named_unlike(keywords: Container[str], item: declared.Named) -> str:
    """The name and the label, with backticks where the name would be read as a keyword."""
    text = _named(item)
    return text.replace(item.name, f"`{item.name}`", 1) if item.name in keywords else text


def written_annotations(annotations: Iterable[declared.Annotation]) -> str:
    """Each with a space before it."""
    written = []
    for each in annotations:
        values = [
            quote(value) if isinstance(value, str) else spell(value) for value in each.arguments
        ]
        written.append(f" @{each.name}{_in_parentheses(values)}")
    return "".join(written)


def _in_parentheses(items: Sequence[str]) -> str:
    return f"({', '.join(items)})" if items else ""


def _after(paths: Sequence[Path]) -> str:
    return f" after {', '.join(map(str, paths))}" if paths else ""


def _rows(grid: Grid) -> list[str]:
    padded = []
    for heading, column in zip(grid.header, grid.columns, strict=True):
        width = max(map(len, (heading, *column.cells)))
        padded.append([cell.ljust(width) for cell in (heading, *column)])
    return [" | ".join(row).rstrip() for row in zip(*padded, strict=True)]
