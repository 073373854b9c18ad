"""What may stand at the cursor.

The word there is replaced by a *marker* that no model declares, and its statement is made to parse.
The resolver then fails on the marker, and tells the recorder what it would have known in its place.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from variantry.dsl.parse_table import Parser, stored
from variantry.dsl.scanner import Statement
from variantry.files.tables.grids import locate_cell
from variantry.kb import declarations as declared
from variantry.kb.annotations import ANNOTATION_NAMES
from variantry.kb.declarations import HEADER_ROW, Grid
from variantry.kb.resolve.functions import FUNCTIONS
from variantry.kb.resolve.names import Names
from variantry.kb.resolve.recording import Recorder
from variantry.kb.resolve.scopes import Scope, Slot
from variantry.kb.resolve.unused_types import SAMPLE
from variantry.kb.source import Source
from variantry.kb.syntax import Loop, Path
from variantry.kb.types import CatalogType, Type
from variantry.kb.values import Domain, is_word, quote, size_of, spell, spell_name
from variantry.lsp.analysis import record
from variantry.lsp.layout import InlineTable, Layout
from variantry.lsp.places import Place, unquoted
from variantry.lsp.repair import fault_line, repaired, tokens_of
from variantry.lsp.symbols import Symbols, kind_of
from variantry.lsp.workspace import Texts, source_of

MARKER = "_where_the_cursor_is_"
_MOST_NUMBERS = 100
"""A wider range of numbers is typed faster than it is picked from."""
_PIECE = re.compile(r'"(?:[^"\\]|\\.)*"?|`[^`]*`?|(?:\w|[^\s\x00-\x7f])+|#.*')
_OPERAND_WORDS = ("if", "not", "true", "false", "absent")
_DOMAIN_WORDS = ("bool", "date", "real", "ref", "text")


class Proposal(NamedTuple):
    """`text` is as it must be written."""

    text: str
    kind: str
    detail: str = ""


class Completion(NamedTuple):
    """The proposals come with the likeliest first, and each replaces the `stretch`."""

    stretch: Place
    proposals: list[Proposal]


def complete(cursor: Place, roots: Sequence[str], texts: Texts) -> Completion:
    lines = list(source_of(cursor.file, texts).lines)
    line = lines[cursor.line - 1]
    stretch = _stretch(line, cursor)
    start = stretch.column - 1
    opener = line[start : start + min(1, stretch.length)]
    if opener == "#" or opener.isdigit():
        return Completion(stretch, [])
    lines[cursor.line - 1] = f"{line[:start]}{MARKER} {line[start + stretch.length :]}"
    layout = Layout(Source(cursor.file, "\n".join(lines)))
    found = layout.find(stretch.line, stretch.column)
    proposals: list[Proposal] = []
    for root in roots:
        if found:
            proposals += _in_statement(layout, *found, _Trial(root, cursor.file, texts))
        else:
            proposals += _in_table(layout, stretch, _Trial(root, cursor.file, texts))
    if opener == '"':
        values = (each for each in proposals if each.kind == "value" and _is_symbol(each.text))
        proposals = [each._replace(text=quote(unquoted(each.text))) for each in values]
    elif opener == "`":
        names = (each for each in proposals if each.kind not in ("value", "keyword", "function"))
        proposals = [each._replace(text=f"`{unquoted(each.text)}`") for each in names]
    unique: dict[str, Proposal] = {}
    for each in proposals:
        if MARKER not in each.text and SAMPLE not in each.text:
            unique.setdefault(each.text, each)
    return Completion(stretch, list(unique.values()))


def _is_symbol(text: str) -> bool:
    return is_word(text) or text[0] == '"'


def _stretch(line: str, cursor: Place) -> Place:
    """The word, string or comment that is being typed. An open string ends at the cursor."""
    offset = cursor.column - 1
    for match in _PIECE.finditer(line):
        if match.start() <= offset <= match.end():
            piece, end = match[0], match.end()
            if piece[0] in '"`' and (len(piece) == 1 or piece[-1] != piece[0]):
                end = offset
            return cursor._replace(column=match.start() + 1, length=end - match.start())
    return cursor._replace(length=0)


class _Trial(Recorder):
    """One resolution of a text with the marker, and what it told of the marker."""

    def __init__(self, root: str, file: str, texts: Texts) -> None:
        self._root, self._file, self._texts = root, file, texts
        self.model: Sequence[declared.Declaration] = ()
        self.names: Names | None = None
        self.known: dict[str, object] = {}
        self.wanted: dict[Type, Domain | None] = {}
        self.heading: Place | None = None
        """If the marker stands for a cell, the heading of its column."""

    def run(self, text: str) -> None:
        self.model = record(self, self._root, {**self._texts, self._file: text})

    def begin(self, names: Names) -> None:
        self.names = names

    def step(self, path: Path, depth: int, named: Scope | Slot | Loop) -> None:
        # Outside an aggregate, the resolver stops at a repeated part. One may be added later.
        is_last = depth + 1 < len(path.steps) and path.steps[depth + 1].name == MARKER
        if is_last and isinstance(named, Scope) and named.instances:
            self.known.update(named.instances[0].members)

    def unknown(self, path: Path, depth: int, known: Mapping[str, object]) -> None:
        if path.steps[depth].name == MARKER:
            self.known.update(known)
        elif any(step.name == MARKER for step in path.steps[depth:]):
            # A column may have dots in its name.
            start = "".join(f"{step.name}." for step in path.steps[depth:-1])
            for name, each in known.items():
                if isinstance(each, CatalogType) and name.startswith(start):
                    self.known[name.removeprefix(start)] = each

    def unknown_value(self, path: Path, wanted: Type) -> None:
        if path.word == MARKER:
            self.wanted[wanted] = None

    def cells(self, grid: Grid, column: int, wanted: Type, named: Scope | Slot | None) -> None:
        if self.heading and Place.of(grid.locate(HEADER_ROW, column)) == self.heading:
            self.wanted[wanted] = named.domain if isinstance(named, Slot) else None

    def values(self) -> Iterator[Proposal]:
        for wanted, domain in self.wanted.items():
            yield from (Proposal(spell(each), "value") for each in wanted.symbols)
            if wanted.kind == "Boolean":
                yield from (Proposal(each, "value") for each in ("true", "false"))
            elif wanted.kind == "number" and domain and size_of(domain) <= _MOST_NUMBERS:
                yield from (Proposal(spell(domain[n]), "value") for n in range(size_of(domain)))

    def members(self) -> list[Proposal]:
        found = [_member(name, each) for name, each in self.known.items()]
        return sorted(found, key=lambda each: each.kind == "built in")

    def named(self, *classes: type) -> Iterator[Proposal]:
        for item in declared.everything(self.model):
            if isinstance(item, classes) and isinstance(item, declared.Named):
                yield Proposal(spell_name(item.name), kind_of(item), item.label or "")


def _member(name: str, member: object) -> Proposal:
    if member is None:
        return Proposal(name, "built in")
    if isinstance(member, CatalogType):
        return Proposal(spell_name(name), "column", f"of {member.name}")
    if isinstance(member, Slot):
        unit = member.annotations.unit
        detail = " ".join(filter(None, [member.label, unit and f"({unit})"]))
        return Proposal(spell_name(name), "choice" if member.role == "choice" else "field", detail)
    if isinstance(member, Scope) and member.name == name:
        return Proposal(spell_name(name), "part", member.label or member.kind)
    return Proposal(spell_name(name), "loop variable")


def _keywords(words: Iterable[str]) -> list[Proposal]:
    return [Proposal(word, "keyword") for word in words]


def _in_statement(
    layout: Layout, statement: Statement, number: int, trial: _Trial
) -> Iterator[Proposal]:
    before = statement.tokens[:number]
    if not before:
        expected = Parser(statement.start, None).expected
        terminals = stored()["terminals"]
        yield from _keywords(sorted(word for word in terminals if terminals[word] in expected))
        return
    if before[-1].text == "@":
        yield from _keywords(ANNOTATION_NAMES)
        return
    text = repaired(layout.source, statement, number)
    if text is None:
        # No name fits here, so a keyword may.
        words = sorted(filter(str.isidentifier, stored()["terminals"]))
        fits = (not fault_line([*before, *tokens_of(word)], statement.start) for word in words)
        yield from _keywords(word for word, fit in zip(words, fits, strict=True) if fit)
        return
    trial.run(text)
    in_head = list(_in_head(trial))
    keyword = before[-1].text if before[-1].type != "QUOTED_NAME" else ""
    if in_head:
        yield from in_head
    elif keyword == "is":
        yield from trial.named(declared.PartType, declared.Category)
        yield from _keywords(["absent"])
    elif keyword == "." or _is_after(trial):
        yield from trial.members()
    elif trial.known:
        yield from trial.values()
        if keyword == "in":
            yield from trial.named(declared.Catalog)
        if before[0].text == "uses":
            yield from trial.named(declared.Pool)
        yield from trial.members()
        yield from (Proposal(name, "function") for name in FUNCTIONS)
        yield from _keywords(_OPERAND_WORDS)


def _is_after(trial: _Trial) -> bool:
    paths = (
        path for item in declared.everything(trial.model) for path in getattr(item, "after", ())
    )
    return any(path.steps[0].name == MARKER for path in paths)


def _in_head(trial: _Trial) -> Iterator[Proposal]:
    """Where the marker is in no expression, the declaration that holds it tells what fits."""
    tree = trial.names.instantiation if trial.names else None
    symbols = Symbols(trial.model, tree, {})
    for item in symbols.items:
        use = item.type if isinstance(item, declared.Part) else getattr(item, "base", None)
        if use is not None and use.name == MARKER:
            yield from trial.named(declared.PartType)
        elif use is not None and any(each.name == MARKER for each in use.arguments):
            given = {each.name for each in use.arguments}
            for each in symbols.parameters(use.name):
                if each.name not in given:
                    yield Proposal(spell_name(each.name), "parameter")
        match item:
            case declared.Choice(domain=declared.DomainName(name)) if name == MARKER:
                yield from trial.named(declared.Catalog)
                yield from _keywords(_DOMAIN_WORDS)
            case declared.Choice(domain=declared.ValueSet(values)) if MARKER in values:
                narrowed = symbols.redeclared.get(item.at)
                if narrowed is not None:
                    trial.wanted = {symbols.type_of(narrowed): None}
                    yield from trial.values()
            case declared.Category() if MARKER in item.members and trial.names:
                every = trial.names.words.symbols
                assert isinstance(every, frozenset)
                yield from (Proposal(spell(each), "value") for each in sorted(every))
            case declared.Process() if item.plant == MARKER:
                yield from trial.named(declared.Plant)
            case declared.Aspect() if item.process == MARKER:
                yield from trial.named(declared.Process)


def _in_table(layout: Layout, stretch: Place, trial: _Trial) -> Iterator[Proposal]:
    for table in layout.tables:
        for row in table.rows:
            marked = [column for column, cell in enumerate(row.cells) if MARKER in cell]
            if not marked:
                continue
            if row is table.rows[0]:
                yield from _in_heading(layout, table, row.cells[marked[0]], trial)
            elif marked[0] < len(table.rows[0].cells):
                header = table.rows[0]
                trial.heading = Place.of(locate_cell(layout.source, header, marked[0]))
                trial.run(_without_row(layout, table, stretch.line))
                yield from trial.values()
                if trial.wanted:
                    yield from _keywords(["*", "absent"])


def _without_row(layout: Layout, table: InlineTable, line: int) -> str:
    """The text, without the row that is being typed, and with its table closed."""
    lines = list(layout.source.lines)
    end = layout.end_of(table.head)
    if not table.is_closed:
        lines[line - 1] = "}"
    elif end.line == line:
        lines[line - 1] = lines[line - 1][end.column - 1 :]
    else:
        lines[line - 1] = ""
    return "\n".join(lines)


def _in_heading(layout: Layout, table: InlineTable, cell: str, trial: _Trial) -> Iterator[Proposal]:
    """The header may lack its results yet, so a plain table of this one column takes its place."""
    first, lines = table.head.tokens[0], layout.source.lines
    if first.text not in ("allow", "forbid", "lookup"):
        return
    rest = "\n" + "\n".join(lines[table.rows[0].line :])
    if table.is_closed:
        end = layout.end_of(table.head)
        rest = "\n".join([lines[end.line - 1][end.column :], *lines[end.line :]])
    start = [*lines[: first.at.line - 1], lines[first.at.line - 1][: first.at.column - 1]]
    path = cell[: cell.index(MARKER)] + MARKER
    trial.run("\n".join(start) + f"allow {{\n{path}\n}}{rest}")
    proposals = trial.members()
    if path == MARKER:
        for item in declared.everything(layout.declarations):
            if isinstance(item, declared.Table) and item.at.line == first.at.line:
                proposals += (Proposal(spell_name(each.name), "field") for each in item.results)
    yield from (each for each in proposals if each.text not in table.rows[0].cells)
