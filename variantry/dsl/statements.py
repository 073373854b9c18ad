"""Parse the tokens of one statement, deciding on the way which words are keywords.

Only a few words are reserved. Any other is a keyword just where the parser can take it as one, so
a model may have a field named `part` or `test`.
"""

import re
from typing import Any

from variantry.dsl.nodes import Nodes
from variantry.dsl.parse_table import END, Parser, stored
from variantry.dsl.scanner import Statement, Token
from variantry.kb.diagnostics import ModelError, suggest
from variantry.kb.values import RESERVED

_NODES = Nodes()
_NAMES = ("NAME", "QUOTED_NAME")
_DESCRIPTIONS = {"NAME": "a name", "NUMBER": "a number", "STRING": "a string"}


def declares_field(tokens: list[Token]) -> bool:
    """A name followed by `:` or `=`, after a label if any, declares a field.

    A rule and a preference look the same, and are the exceptions.
    """
    labelled = len(tokens) > 1 and tokens[1].type == "STRING"
    place = 2 if labelled else 1
    if place < len(tokens) and tokens[place].text == "@":
        # Annotations have neither sign in them.
        signs = (n for n, token in enumerate(tokens) if token[:2] in (("SIGN", ":"), ("SIGN", "=")))
        place = next(signs, len(tokens))
    if place >= len(tokens):
        return False
    first, sign = tokens[0], tokens[place]
    if sign.type != "SIGN" or sign.text not in (":", "="):
        return False
    if not labelled or first.type != "NAME" or sign.text != ":":
        return True
    if first.text == "prefer":
        return _is_plain_domain(tokens[place + 1 :])
    return first.text != "rule"


def _is_plain_domain(tokens: list[Token]) -> bool:
    """A model may have a choice named `prefer`. `reading.py` finds one that is from a catalog."""
    shape = " ".join("0" if token.type == "NUMBER" else token.text for token in tokens)
    return shape.strip() == "bool" or re.match(r"\{|(real )?(- )?0 \.\.", shape) is not None


def parse(statement: Statement, start: str) -> Any:
    """The node for a statement, whose tokens get their terminals as types. Raises `ModelError`."""
    if statement.faults:
        raise ModelError(statement.faults[:1])
    assert statement.end is not None
    terminals, parser = stored()["terminals"], Parser(start, _NODES)
    tokens = [*statement.tokens, Token(END, "", statement.end)]
    typed = []
    for index, token in enumerate(tokens):
        kind, text, at = token
        if kind == "SIGN" or (
            kind == "NAME"
            and text in terminals
            and _is_keyword(tokens, index, terminals[text], parser, start)
        ):
            kind = terminals[text]
            token = Token(kind, text, at)
        typed.append(token)
        if not parser.feed(kind, token):
            expected = {each for each in parser.expected if each == END or parser.accepts(each)}
            raise _unexpected(tokens, index, expected, start)
    statement.tokens = typed[:-1]
    return parser.values[0]


def _is_keyword(tokens: list[Token], index: int, terminal: str, parser: Parser, start: str) -> bool:
    if tokens[index].text in RESERVED:
        return True
    if not parser.accepts(terminal):
        return False
    if not parser.accepts("NAME"):
        return True
    # Both a keyword and a name would fit here, so the tokens that follow decide.
    following = tokens[index + 1]
    if terminal == "REAL":
        return following.type in (*_NAMES, "NUMBER") or following.text in ("-", "(")
    if terminal == "REF":
        return following.type in _NAMES
    if terminal == "TEXT":
        return following.type == "NUMBER"
    if terminal == "AS":
        return following.type != END and following.text not in (".", "[")
    if terminal == "MAY":
        return following.text == "pause"
    if terminal == "FROM":
        return following.type == "STRING"
    if start == "branch":
        return index == 0 and following.type in _NAMES
    return index == 0 and not declares_field(tokens)


def _unexpected(tokens: list[Token], index: int, expected: set[str], start: str) -> ModelError:
    token, first = tokens[index], tokens[0]
    texts = {terminal: text for text, terminal in stored()["terminals"].items()}
    if index == 1 and first.text == "for":
        hint = 'put the rule in the part, or write  rule "...": all(... for x in xs)'
        return ModelError.at(first.at, "'for' is no statement", hint)
    if index == 1 and first.text in ("expect", "given") and start == "statement":
        hint = f'put it in one:  test "What it shows" {{ {first.text} ... }}'
        return ModelError.at(first.at, f"'{first.text}' stands only in a test", hint)
    if index == 1 and first.type == "NAME" and start == "statement" and "EQUAL" in expected:
        keywords = [texts[each] for each in Parser(start, _NODES).expected if each in texts]
        hint = suggest(
            first.text, sorted(keywords), "a colon declares a choice, and = derives a value"
        )
        return ModelError.at(first.at, f"unknown statement '{first.text}'", hint)
    found = "the end of the statement" if token.type == END else f"'{token.text}'"
    hint = _usual_slip(tokens, index, expected) or _hint(token, expected, texts, start)
    return ModelError.at(token.at, f"did not expect {found}", hint)


def _usual_slip(tokens: list[Token], index: int, expected: set[str]) -> str | None:
    """A hint for what another language would have taken."""
    first, here = tokens[0].text, [token.text for token in tokens[index : index + 2]]
    if here == ["not", "in"]:
        return "write  not (x in {a, b})"
    if index == 1 and first in ("rule", "prefer"):
        return f'give it a name:  {first} "What it is for": ...'
    if index == 1 and first == "optional":
        return "only a part is optional; put the field in one"
    if "EQUAL" in expected and first in ("minimize", "maximize", "need"):
        return f"give it a name:  {first} total = ..."
    before = [token.text for token in tokens[:index]]
    is_second_word = tokens[index].type in ("NAME", "NUMBER") and tokens[index - 1].type == "NAME"
    if is_second_word and before[-2:-1] in (["=="], ["!="]):
        value = f"{before[-1]} {here[0]}"
        return f'expected an operator; a value with spaces takes quotes, as in "{value}"'
    wants_a_name_or_equals = expected.isdisjoint({"NUMBER", "COMMA", "PLUS"})
    if wants_a_name_or_equals and ":" in before and "(" in before and ")" not in before:
        return "name each argument, as in Shelf(clear = 300)"
    return None


def _hint(token: Token, expected: set[str], texts: dict[str, str], start: str) -> str:
    if token.type == "NAME" and token.text in RESERVED and "NAME" in expected:
        return f"'{token.text}' is reserved: a name takes backticks, and a value quotes"
    if token.type == "COMPARE" and "COMPARE" not in expected and "AND" in expected:
        return "comparisons do not chain; join them with 'and'"
    if token.text == "=" and "COMPARE" in expected:
        return "compare with =="
    if start == "branch" and (token.text in ("=", "{") or token.type == "NUMBER"):
        return "a group holds only alternatives, each a name with an optional type or { ... } block"
    if {"LPAR", "NUMBER", "NAME"} <= expected:
        return "expected an expression; only parentheses let one go on to the next line"
    if "PLUS" in expected:
        return "expected an operator, or the end of the expression"
    words = sorted(
        _DESCRIPTIONS.get(terminal) or f"'{texts[terminal]}'"
        for terminal in expected
        if terminal in _DESCRIPTIONS or texts.get(terminal, "@") != "@"
    )
    if END in expected:
        words.append("a new line")
    return "expected " + " or ".join(words)
