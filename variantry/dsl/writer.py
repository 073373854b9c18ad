"""Write declarations and expressions in the text language. Tables must be inline."""

from collections.abc import Container, Iterable, Iterator, Sequence

from variantry.kb import declarations as declared
from variantry.kb.declarations import Declaration, Grid
from variantry.kb.syntax import Call, Expression, Literal, Operation, Path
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
            name = expression.steps[0].name
            bare = str(expression)
            if expression.forced and bare == name and name in self._symbols:
                return f"`{name}`"
            return bare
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
                # A rule is the one statement that looks like a labelled choice.
                return f"{_named_unlike('rule', item)}: {_domain(domain)}"
            case declared.Aspect(expression=expression, process=process, resources=resources):
                scope = f" of {spell_name(process)}" if process else ""
                if process and resources:
                    scope += " resources"
                return f"aspect {name}{scope} = {self.expression(expression)}"
            case declared.Pool(capacity=capacity):
                return f"pool {name} capacity {self.expression(capacity)}"
            case declared.Use(amount, pool):
                return f"uses {self._amount(amount)} {self.expression(pool)}"
            case declared.Process(plant=str(plant)):
                return f"process {name} on {spell_name(plant)}"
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
                return f"default {target} = {self.expression(value)}"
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
                    words.append(", ".join(map(_named, results)))
                return " ".join(words)
            case declared.Part() if is_branch:
                return _named_unlike("operation", item) + _after(item.after)
            case declared.Part(optional=optional, repeats=repeats):
                count = "[{}..{}]".format(*repeats) if repeats else ""
                keyword = "optional part" if optional else "part"
                return f"{keyword} {_named(item, count)}{_after(item.after)}"
            case declared.Group(kind=kind):
                how_many = kind if isinstance(kind, str) else "{}..{}".format(*kind)
                return f"{how_many} of {name}{_after(item.after)}"
            case declared.Operation(when=when):
                guard = f" when {self.expression(when)}" if when else ""
                return f"operation {name}{_after(item.after)}{guard}"
        return f"{type(item).__name__.lower()} {name}"

    def _amount(self, amount: Expression) -> str:
        """After `uses`, only a path or an unsigned number stands without parentheses."""
        text = self.expression(amount)
        is_bare = isinstance(amount, Path | Literal) and not text.startswith(("-", '"'))
        return text if is_bare else f"({text})"


def _named(item: declared.Named, suffix: str = "") -> str:
    return spell_name(item.name) + suffix + ("" if item.label is None else f" {quote(item.label)}")


def _named_unlike(keyword: str, item: declared.Named) -> str:
    """The name and the label, with backticks where the name would be read as this keyword."""
    text = _named(item)
    return text.replace(keyword, f"`{keyword}`", 1) if item.name == keyword else text


def _after(paths: Sequence[Path]) -> str:
    return f" after {', '.join(map(str, paths))}" if paths else ""


def _domain(domain: declared.ValueSet | declared.Range | declared.DomainName) -> str:
    if isinstance(domain, declared.ValueSet):
        return f"{{{', '.join(map(spell, domain.values))}}}"
    if isinstance(domain, declared.DomainName):
        return spell_name(domain.name)
    step = "" if domain.step is None else f" step {spell(domain.step)}"
    text = f"{spell(domain.low)}..{spell(domain.high)}{step}"
    return f"real {text}" if domain.real else text


def _rows(grid: Grid) -> list[str]:
    padded = []
    for heading, column in zip(grid.header, grid.columns, strict=True):
        width = max(map(len, (heading, *column.cells)))
        padded.append([cell.ljust(width) for cell in (heading, *column)])
    return [" | ".join(row).rstrip() for row in zip(*padded, strict=True)]
