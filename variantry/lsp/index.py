"""Every place where a model writes one name, and the symbols that it stands for there.

A place may stand for several: `gear.cost` for the field of each branch, and a word in a type for
whatever it means in each part. The answer is worked out for one name at a time, since all places
that concern one another spell the same name.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

from variantry.dsl.scanner import Statement
from variantry.kb import declarations as declared
from variantry.kb.declarations import HEADER_ROW
from variantry.kb.resolve.scopes import Scope, Slot
from variantry.kb.resolve.unused_types import SAMPLE
from variantry.kb.source import Position, Source
from variantry.kb.syntax import Loop
from variantry.lsp.layout import NAMES, Layout, outside_brackets
from variantry.lsp.notes import CatalogColumn, Named, Notes
from variantry.lsp.places import Place, Word, unquoted, words_in
from variantry.lsp.symbols import Symbol, Symbols, cells_with, results_of, symbol_of

Uses = dict[Place, set[Symbol]]
_Found = Iterator[tuple[Place, set[Symbol]]]

_GLOBALS = {
    "type": declared.PartType,
    "class": declared.Category,
    "catalog": declared.Catalog,
    "pool": declared.Pool,
}


class Index:
    def __init__(
        self, model: Sequence[declared.Declaration], notes: Notes, sources: Mapping[str, Source]
    ) -> None:
        self._notes = notes
        self.layouts = {file: Layout(source) for file, source in sources.items()}
        self.tree = notes.names.instantiation if notes.names else None
        self.symbols = Symbols(model, self.tree, self.layouts)
        self._uses: dict[str, Uses] = {}
        self._as_values: set[tuple[Place, str]] = set()

    def uses(self, name: str) -> Uses:
        """Declarations count as uses."""
        if name not in self._uses:
            uses: Uses = defaultdict(set)
            for find in (
                self._declarations,
                self._heads,
                self._keyworded,
                self._paths,
                self._cells,
            ):
                for place, symbols in find(name):
                    if symbols:
                        uses[place] |= symbols
            self._uses[name] = dict(uses)
        return self._uses[name]

    def at(self, word: Word) -> set[Symbol]:
        return self.uses(word.text).get(word.place, set())

    def is_value(self, place: Place, name: str) -> bool:
        """Whether a value stands there. The name of a branch is one in `gear == fixed`."""
        symbols = self.uses(name).get(place, set())
        return (place, name) in self._as_values or {each.kind for each in symbols} == {"value"}

    def written(self, place: Place) -> str | None:
        """The text there, if the file is in the language."""
        layout = self.layouts.get(place.file)
        if layout is None:
            return None
        start = place.column - 1
        return layout.source.lines[place.line - 1][start : start + place.length]

    def spells(self, place: Place, name: str) -> bool:
        return unquoted(self.written(place) or "") == name

    def fields_at(self, word: Word) -> list[Slot]:
        """The fields that a word reads or declares, one for each instance."""
        if self.tree is None:
            return []
        members: list[Named] = []
        for (at, depth), things in self._notes.told[word.text].steps.items():
            if at.line <= word.place.line and self._step(at, depth, word.text) == word.place:
                members += things
        slots = [each.slot if isinstance(each, Scope) else each for each in members]
        if not members:
            places = {symbol.place for symbol in self.at(word)}
            named = (each for each in self.tree.slots.values() if each.name == word.text)
            slots = [each for each in named if Place.of(each.at) in places]
        fields = [each for each in slots if isinstance(each, Slot)]
        return [each for each in fields if SAMPLE not in each.path] or fields

    def _declarations(self, name: str) -> _Found:
        symbols = self.symbols
        for item in symbols.by_name.get(name, ()):
            found = {symbol_of(item)}
            if isinstance(item, declared.Process | declared.Category):
                # Several declarations make one of these.
                found = symbols.of_class(name, type(item))
            elif isinstance(item, declared.Pool):
                # A field's value may name it, as in `uses machine`.
                found |= {each for each in symbols.values(name) if each.place}
            elif item.at in symbols.redeclared:
                found.add(symbol_of(symbols.redeclared[item.at]))
            if not self._is_foreign_class(item):
                yield Place.of(item.at), found
        for column in symbols.columns(name):
            if column.place and not _is_queried(column):
                yield column.place, {column}
        for _, symbol, place in symbols.listings(name):
            yield place, {symbol}

    def _is_foreign_class(self, item: object) -> bool:
        """An ontology's classes are declared at the statement that names the ontology."""
        return isinstance(item, declared.Category) and not self.spells(Place.of(item.at), item.name)

    def _in_ontology(self, name: str, kind: str) -> set[Symbol]:
        at = self._notes.in_ontology(name)
        return {Symbol(name, Place.of(at), kind)} if at else set()

    def _heads(self, name: str) -> _Found:
        """The names in declarations that are no expressions."""
        symbols = self.symbols
        for item in symbols.items:
            use = item.type if isinstance(item, declared.Part) else getattr(item, "base", None)
            if use is not None:
                if use.name == name:
                    yield Place.of(use.at), symbols.of_class(name, declared.PartType)
                for argument in use.arguments:
                    if argument.name == name:
                        yield Place.of(argument.at), symbols.parameter(use.name, name)
            query = getattr(item, "query", None)
            if query is not None and query.name == name:
                kind = "property" if query.kind == "property" else "class"
                yield Place.of(query.at), self._in_ontology(name, kind)
            match item:
                case declared.Choice(domain=declared.DomainName() as domain) if domain.name == name:
                    yield Place.of(domain.at), symbols.of_class(name, declared.Catalog)
                case declared.Choice(domain=declared.ValueSet(values)) if name in values:
                    narrowed = symbols.redeclared.get(item.at)
                    if narrowed is not None:
                        wanted = symbols.type_of(narrowed)
                        yield symbols.in_set(item, name), symbols.values(name, wanted)
                case declared.Category() if name in item.members:
                    if not self._is_foreign_class(item):
                        self._as_values.add((symbols.in_set(item, name), name))
                        yield symbols.in_set(item, name), symbols.values(name)
                case declared.Table() if item.grid is not None:
                    for column, result in results_of(item, item.grid):
                        if result.name == name:
                            heading = item.grid.locate(HEADER_ROW, column)
                            yield Place.of(heading), {symbol_of(result)}

    def _keyworded(self, name: str) -> _Found:
        """The names of which a declaration keeps no place. The keyword before each tells it."""
        for layout in self.layouts.values():
            for statement, number in layout.tokens_with(name):
                token = statement.tokens[number]
                if token.type not in NAMES:
                    continue
                place, keyword = Place.of(token.at), keyword_before(statement, number)
                if keyword == "FOR":
                    yield place, {Symbol(name, place, "loop variable")}
                elif keyword == "ON":
                    yield place, self.symbols.of_class(name, declared.Plant)
                elif keyword == "OF" and statement.tokens[0].type == "ASPECT":
                    yield place, self.symbols.of_class(name, declared.Process)

    def _paths(self, name: str) -> _Found:
        """A word that was only tried as a field is a value, or a name from outside the blocks."""
        told = self._notes.told[name]
        for at, types in told.values.items():
            if self.spells(Place.of(at), name) or Place.of(at).file not in self.layouts:
                self._as_values.add((Place.of(at), name))
                yield (
                    Place.of(at),
                    set().union(*(self.symbols.values(name, each) for each in types)),
                )
        for (at, depth), things in told.steps.items():
            if at not in told.values or not self.spells(Place.of(at), name):
                outside = [each for each in things if isinstance(each, str)]
                found = (self._named(name, each) for each in outside or things)
                yield self._step(at, depth, name), set().union(*found)

    def _named(self, name: str, named: Named) -> set[Symbol]:
        if isinstance(named, Scope | Slot):
            return self.symbols.of_member(named)
        if isinstance(named, Loop):
            return {Symbol(name, Place.of(named.at), "loop variable")}
        if isinstance(named, CatalogColumn):
            return set(map(self._property, self.symbols.column(*named)))
        found = self.symbols.of_class(name, _GLOBALS[named])
        foreign = {each for each in found if self._is_foreign_class(each.item)}
        return (found - foreign) | (self._in_ontology(name, "class") if foreign else set())

    def _property(self, column: Symbol) -> Symbol:
        """A column from an ontology is declared by its property, if it has one."""
        at = self._notes.in_ontology(column.name.split(".")[-1]) if _is_queried(column) else None
        return replace(column, place=Place.of(at)) if at else column

    def _step(self, at: Position, depth: int, name: str) -> Place:
        """Where one step of a path stands. In a file of another kind, the whole path."""
        whole = Place.of(at)
        layout = self.layouts.get(whole.file)
        if layout is None:
            return whole
        found = layout.find(at.line, at.column)
        if found is not None:
            statement, number = found
            tokens = outside_brackets(statement.tokens[number:])
            steps = (Word(each.text, Place.of(each.at)) for each in tokens if each.type in NAMES)
        else:
            steps = (each for each in words_in(at.source_line, whole) if not each.text.isdigit())
        step = next(islice(steps, depth, None), None)
        return step.place if step and step.text == name else whole

    def _cells(self, name: str) -> _Found:
        for cells in self._notes.columns.values():
            types = [each for each in cells.wanted if name in each.symbols or each.is_partial]
            if not types:
                continue
            symbols = set().union(*(self.symbols.values(name, each) for each in types))
            for _, place in cells_with(cells.grid, cells.column, name):
                self._as_values.add((place, name))
                yield place, symbols


def _is_queried(column: Symbol) -> bool:
    return isinstance(column.item, declared.Catalog) and column.item.query is not None


def keyword_before(statement: Statement, number: int) -> str:
    """The terminal of the token before this one, in a statement that parses."""
    return statement.tokens[number - 1].type if number else ""
