"""Parse a UVL constraint into our own syntax. Its names are resolved later.

This is precedence climbing: each call reads the operators of one level and of all tighter ones.
A chain of one associative operator becomes one flat operation, and `a - b` becomes `a + neg(b)`.
"""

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
_LOOSEST = 0
_COMPARISON = _LEVEL_OF["=="]
_OPERATORS = {"<=>": "iff", "=>": "implies", "|": "or", "&": "and", "-": "+"}
_FLAT = ("or", "and", "+", "*")
_MAX_FORMULA_DEPTH = MAX_DEPTH - 10
"""Leaves room for the guards and cases that the translation adds."""
_MAX_CALLS = 3 * MAX_DEPTH
"""Keeps the parser within Python's stack. Its `depth` estimates the calls that are open."""


def read_formula(line: Line) -> Expression:
    formula = _binary(line, _LOOSEST, depth=0)
    # Each level takes a token, so a short line need not be measured.
    if len(line.tokens) > _MAX_FORMULA_DEPTH and depth_of(formula) > _MAX_FORMULA_DEPTH:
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
    """Operands joined by operators of the level `least` or tighter."""
    operands = [_operand(line, depth)]
    operator = ""
    while True:
        token = line.peek()
        if token is None or token.kind != "sign" or _LEVEL_OF.get(token.text, -1) < least:
            break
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
        if isinstance(each, Operation) and each.operator == operator and operator in _FLAT:
            flat += each.operands
        else:
            flat.append(each)
    return Operation(operator, tuple(flat), at=operands[0].at)


def _operand(line: Line, depth: int) -> Expression:
    token, following = line.peek(), line.peek(1)
    if depth > _MAX_CALLS:
        raise _too_deep(line)
    if token is None or token.kind == "sign":
        return _prefixed(line, depth)
    at = token.at
    if token.kind in ("number", "string"):
        line.place += 1
        return Literal(token.text if token.kind == "string" else number_of(token), at=at)
    if token.kind == "word" and token.text in BOOLEANS:
        line.place += 1
        return Literal(BOOLEANS[token.text], at=at)
    if following is None or following.text not in ("(", "."):
        line.place += 1
        return Path((Step(token.text),), at=at)
    if token.kind == "word" and following.is_sign("("):
        line.place += 2  # The function's name and its bracket.
        arguments = [_binary(line, _LOOSEST, depth + 2)]
        while line.take(","):
            arguments.append(_binary(line, _LOOSEST, depth + 2))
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
    inner = _binary(line, _LOOSEST, depth + 2)
    line.expect(")")
    return inner
