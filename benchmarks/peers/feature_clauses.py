"""A Boolean UVL model as clauses, with a variable for each feature and no others.

It shares no code with Variantry's reader, so agreeing answers check that too. It reads only what
the measured models use, and fails on anything else.
"""

import re
from collections import deque
from dataclasses import dataclass, field
from itertools import combinations, product
from pathlib import Path

Clauses = list[list[int]]
Formula = int | tuple
"""A feature's number, or an operator followed by its operands."""

_GROUPS = ("mandatory", "optional", "or", "alternative")
_OPERATORS = ("<=>", "=>", "|", "&")
"""The loosest first."""


@dataclass
class FeatureClauses:
    numbers: dict[str, int] = field(default_factory=dict)
    clauses: Clauses = field(default_factory=list)
    prices: dict[int, int] = field(default_factory=dict)


def read_features(path: Path) -> FeatureClauses:
    tree, constraints = path.read_text().split("\nfeatures\n")[1].split("\nconstraints\n")
    model = FeatureClauses()
    _add_tree(model, tree)
    for line in constraints.strip().splitlines():
        tokens = deque(re.findall(r'"[^"]*"|\w+|<?=>|\S', line))
        model.clauses += _clauses(_formula(tokens, model.numbers), holds=True)
        assert not tokens, line
    return model


def read_priced(path: Path) -> FeatureClauses:
    """A .vty file that imports a feature model, and sums a price for each feature."""
    text = path.read_text()
    model = read_features(path.parent / re.search(r'import "(.*)"', text)[1])
    for name, price in re.findall(r"if `(.*)` then (\d+) else 0", text):
        model.prices[model.numbers[name]] = int(price)
    return model


def _add_tree(model: FeatureClauses, tree: str) -> None:
    groups = []
    feature_at, members_at = {}, {}
    for line in tree.strip("\n").splitlines():
        depth = len(line) - len(line.lstrip("\t"))
        word = re.match(r'"[^"]*"|\w+', line.strip())[0]
        if word in _GROUPS:
            members_at[depth] = []
            groups.append((word, feature_at[depth - 1], members_at[depth]))
            continue
        number = len(model.numbers) + 1
        model.numbers[word.strip('"')] = number
        feature_at[depth] = number
        if number == 1:
            model.clauses.append([number])
        else:
            members_at[depth - 1].append(number)
    for kind, parent, members in groups:
        model.clauses += [[-member, parent] for member in members]
        if kind == "mandatory":
            model.clauses += [[-parent, member] for member in members]
        if kind in ("or", "alternative"):
            model.clauses.append([-parent, *members])
        if kind == "alternative":
            model.clauses += [[-one, -other] for one, other in combinations(members, 2)]


def _formula(tokens: deque[str], numbers: dict[str, int], level: int = 0) -> Formula:
    if level == len(_OPERATORS):
        return _operand(tokens, numbers)
    operands = [_formula(tokens, numbers, level + 1)]
    while tokens and tokens[0] == _OPERATORS[level]:
        tokens.popleft()
        operands.append(_formula(tokens, numbers, level + 1))
    if len(operands) == 1:
        return operands[0]
    return (_OPERATORS[level], *operands)


def _operand(tokens: deque[str], numbers: dict[str, int]) -> Formula:
    token = tokens.popleft()
    if token == "!":
        return ("!", _operand(tokens, numbers))
    if token == "(":
        inner = _formula(tokens, numbers)
        tokens.popleft()
        return inner
    return numbers[token.strip('"')]


def _clauses(formula: Formula, holds: bool) -> Clauses:
    """By distribution, which is small here and adds no variables."""
    if isinstance(formula, int):
        return [[formula if holds else -formula]]
    operator, *operands = formula
    if operator == "!":
        return _clauses(operands[0], not holds)
    if operator == "<=>":
        left, right = operands
        return _clauses(("&", ("=>", left, right), ("=>", right, left)), holds)
    if operator == "=>":
        condition, consequence = operands
        return _clauses(("|", ("!", condition), consequence), holds)
    parts = [_clauses(operand, holds) for operand in operands]
    needs_all = (operator == "&") == holds
    if needs_all:
        return [clause for part in parts for clause in part]
    return [sorted(set().union(*picked)) for picked in product(*parts)]
