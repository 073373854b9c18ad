"""UVL's tokens, and its lines nested by indentation."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from variantry.formats.limits import Allowance, check_lines
from variantry.kb.diagnostics import ModelError
from variantry.kb.source import Position, Source
from variantry.kb.values import normal

_TOKEN = re.compile(
    r"""[^\S\n]*(?:
      (?P<word>[^\W\d][\w#§%?\\;']*)
    | (?P<newline>\n|\Z)
    | (?P<quoted>"[^"\n]*")
    | (?P<number>(?:[0-9]+(?:\.[0-9]+)?|(?<![\w".])\.[0-9]+)(?:[eE][-+][0-9])?\w*)
    | (?P<string>'[^'\n]*')
    | (?P<comment>//[^\n]*|/\*(?s:.*?)\*/)
    | (?P<sign><=>|=>|[<>=!]=|\.\.|/\*|[-+*/()\[\]{},.!&|<>])
    | (?P<stray>.)
    )""",
    re.VERBOSE,
)


_TAB_WIDTH = 8
"""The customary tab stop. It matters only where a file mixes tabs and spaces."""


class Token(NamedTuple):
    kind: str
    """The name of its group in `_TOKEN`."""
    text: str
    place: tuple[Source, int, int, int]
    """The parts of its position, which most tokens are never asked for."""

    @property
    def at(self) -> Position:
        return Position(*self.place)

    def is_sign(self, *signs: str) -> bool:
        return self.kind == "sign" and self.text in signs


@dataclass
class Line:
    """Tokens to be read in turn, and the lines that are indented below."""

    indent: int
    tokens: list[Token]
    children: list["Line"] = field(default_factory=list)
    place: int = 0

    @property
    def at(self) -> Position:
        return self.tokens[min(self.place, len(self.tokens) - 1)].at

    def peek(self, ahead: int = 0) -> Token | None:
        place = self.place + ahead
        return self.tokens[place] if place < len(self.tokens) else None

    def take(self, *texts: str) -> Token | None:
        """The next token, if it is one of these signs or keywords."""
        token = self.peek()
        if token is None or token.text not in texts or token.kind not in ("sign", "word"):
            return None
        self.place += 1
        return token

    def expect(self, text: str) -> Token:
        token = self.take(text)
        if token is None:
            raise self.unexpected(f"'{text}'")
        return token

    def next(self, wanted: str, *kinds: str) -> Token:
        """The next token, which must be of one of the kinds. An error says what was `wanted`."""
        token = self.peek()
        if token is None or token.kind not in kinds:
            raise self.unexpected(wanted)
        self.place += 1
        return token

    def reference(self) -> list[Token]:
        """The names of a dotted path."""
        names = [self.next("a name", "word", "quoted")]
        while self.take("."):
            names.append(self.next("a name", "word", "quoted"))
        return names

    def finish(self, leaf: bool = False) -> None:
        """Refuse any token that is left, and for a `leaf` any line below."""
        if self.peek():
            raise self.unexpected("the end of the line")
        if leaf and self.children:
            raise ModelError.at(
                self.children[0].at, "unexpected indentation", "align it with the line above"
            )

    def unexpected(self, wanted: str) -> ModelError:
        token = self.peek()
        found = f"'{token.text}'" if token else "the end of the line"
        hint = f"expected {wanted}"
        if wanted == "a name":
            hint += "; a name that is no word takes double quotes"
        return ModelError.at(self.at, f"did not expect {found}", hint)


def read_lines(source: Source, allowance: Allowance) -> list[Line]:
    """The lines of the top level. Brackets let a line go on."""
    check_lines(source)
    top = Line(-1, [])
    stack = [top]
    for tokens in _logical_lines(source, allowance):
        text = tokens[0].at.source_line
        margin = text.removesuffix(text.lstrip())
        line = Line(len(margin.expandtabs(_TAB_WIDTH)), tokens)
        while stack[-1].indent >= line.indent:
            stack.pop()
        siblings = stack[-1].children
        if siblings and siblings[0].indent != line.indent:
            raise ModelError.at(line.at, "this indentation matches no line above", "align it")
        siblings.append(line)
        stack.append(line)
    return top.children


def _logical_lines(source: Source, allowance: Allowance) -> list[list[Token]]:
    lines: list[list[Token]] = [[]]
    line_number, line_start = 1, 0
    brackets: list[Token] = []
    for match in _TOKEN.finditer(source.text):
        kind = match.lastgroup or ""
        text = match[kind]
        if kind in ("newline", "comment"):
            if "\n" in text:
                line_number += text.count("\n")
                line_start = match.start(kind) + text.rindex("\n") + 1
                if lines[-1] and not brackets:
                    lines.append([])
            continue
        place = source, line_number, match.start(kind) - line_start + 1, len(text)
        if kind == "stray" or text == "/*":
            hint = "close it" if text in "\"'/*" else "remove it, or put the name in double quotes"
            raise ModelError.at(Position(*place), f"unexpected {text}", hint)
        if kind != "sign":
            text = normal(text[1:-1] if kind in ("quoted", "string") else text)
        token = Token(kind, text, place)
        lines[-1].append(token)
        allowance.spend(1, token)
        if kind == "sign" and text in "([{":
            brackets.append(token)
        elif kind == "sign" and text in ")]}" and brackets:
            brackets.pop()
    if brackets:
        raise ModelError.at(brackets[-1].at, f"'{brackets[-1].text}' is never closed", "close it")
    return [line for line in lines if line]
