"""Parse a UVL constraint into our own syntax. Its names are resolved later."""

from variantry.formats.uvl.lines import Line, Token
from variantry.kb.diagnostics import ModelError
from variantry.kb.syntax import (
    MAX_DEPTH,
    Call,
    Expression,
    Literal,
    Operation,
    Path,
    Step,
    depth_of,
)
from variantry.kb.values import BOOLEANS, Exact, parse_number

# Loosest first. All group to the left, as in UVL's own grammar.
_LEVELS = (
    ("<=>",),
    ("=>",),
    ("|",),
    ("&",),
    ("==", "!=", "<", "<=", ">", ">="),
    ("+", "-"),
    ("*", "/"),
)
_LEVEL_OF = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs}
_COMPARISON = _LEVEL_OF["=="]
_OPERATORS = {"<=>": "iff", "=>": "implies", "|": "or", "&": "and", "-": "+"}
_FLAT = ("or", "and", "+", "*")


def read_formula(line: Line) -> Expression:
    formula = _binary(line, 0, 0)
    if depth_of(formula) > MAX_DEPTH - 10:
        raise _too_deep(line)
    return formula


def number_of(token: Token) -> Exact:
    whole, point, decimals = token.text.partition(".")
    number = parse_number((whole.lstrip("0") or "0") + point + decimals)
    if number is None:
        raise ModelError.at(token.at, f"'{token.text}' is no number", "a name takes double quotes")
    return number


def _too_deep(line: Line) -> ModelError:
    return ModelError.at(line.at, "this constraint is nested too deeply", "split it")


def _binary(line: Line, least: int, depth: int) -> Expression:
    operands, operator = [_operand(line, depth)], ""
    while (
        (token := line.peek()) and token.kind == "sign" and _LEVEL_OF.get(token.text, -1) >= least
    ):
        line.place += 1
        following = _OPERATORS.get(token.text, token.text)
        if operator and (following != operator or operator not in _FLAT):
            operands = [_joined(operator, operands)]
        right = _binary(line, _LEVEL_OF[token.text] + 1, depth + 1)
        operands.append(Operation("neg", (right,), at=token.at) if token.text == "-" else right)
        operator = following
    return _joined(operator, operands) if operator else operands[0]


def _joined(operator: str, operands: list[Expression]) -> Expression:
    flat: list[Expression] = []
    for each in operands:
        nested = isinstance(each, Operation) and each.operator == operator and operator in _FLAT
        flat += each.operands if nested and isinstance(each, Operation) else (each,)
    return Operation(operator, tuple(flat), at=operands[0].at)


def _operand(line: Line, depth: int) -> Expression:
    at, token, following = line.at, line.peek(), line.peek(1)
    if depth > 3 * MAX_DEPTH:
        raise _too_deep(line)
    if token is None or token.kind == "sign":
        return _prefixed(line, depth)
    if token.kind in ("number", "string"):
        line.place += 1
        return Literal(token.text if token.kind == "string" else number_of(token), at=at)
    if truth := line.take(*BOOLEANS):
        return Literal(BOOLEANS[truth.text], at=at)
    if token.kind == "word" and following and following[:2] == ("sign", "("):
        line.place += 2
        arguments = [_binary(line, 0, depth + 2)]
        while line.take(","):
            arguments.append(_binary(line, 0, depth + 2))
        line.expect(")")
        return Call(token.text, tuple(arguments), at=at)
    return Path(tuple(Step(name.text) for name in line.reference()), at=at)


def _prefixed(line: Line, depth: int) -> Expression:
    at = line.at
    if line.take("!"):
        return Operation("not", (_binary(line, _COMPARISON, depth + 2),), at=at)
    if line.take("-"):
        return Operation("neg", (_operand(line, depth + 1),), at=at)
    if not line.take("("):
        raise line.unexpected("a feature, a number or '('")
    inner = _binary(line, 0, depth + 2)
    line.expect(")")
    return inner
