"""Read the properties of one subject of our vocabulary, and notice those that nobody read."""

from collections.abc import Sequence

from variantry.dsl.reader import read_expression
from variantry.kb.diagnostics import ModelError, suggest
from variantry.kb.source import Position
from variantry.kb.syntax import Expression, Literal, Path
from variantry.kb.values import Exact, Value
from variantry.ontology.graph import Graph, Term, Text, V, is_blank, local_name


class Subject:
    """A `term` is the name of one of our properties, such as "minimum"."""

    def __init__(self, graph: Graph, iri: str) -> None:
        self.graph = graph
        self.iri = iri
        self.at: Position = graph.locate(iri)
        self.label = graph.label(iri)
        self._read = {"position", "name"}
        """The terms that were asked for. These two are allowed on every subject."""

    def fault(self, message: str, hint: str) -> ModelError:
        return ModelError.at(self.at, message, hint)

    def all(self, term: str) -> list[Term]:
        self._read.add(term)
        return self.graph.objects(self.iri, V + term)

    def links(self, term: str) -> list[str]:
        found = self.all(term)
        if any(isinstance(each, Text) for each in found):
            raise self.fault(
                f"'{term}' takes an individual, and not a literal", "remove the quotes"
            )
        return [each for each in found if isinstance(each, str)]

    def values(self, term: str) -> list[Value]:
        return list(map(self.value_of, self.all(term)))

    def value_of(self, term: Term) -> Value:
        """An individual stands for its name."""
        if not isinstance(term, Text):
            return Subject(self.graph, term).key
        try:
            return term.value()
        except ValueError as error:
            raise self.fault(str(error), "correct the value") from None

    def single(self, term: str, found: Sequence[Value] | None = None) -> Value:
        """The term's one value, or the one among those `found`. None if there is none."""
        found = self.values(term) if found is None else found
        if len(found) > 1:
            raise self.fault(f"'{term}' has {len(found)} values", "keep one")
        return found[0] if found else None

    def number(self, term: str) -> Exact | None:
        value = self.single(term)
        if isinstance(value, str | bool | float):
            raise self.fault(f"'{term}' takes a number", "write it without quotes")
        return value

    def count(self, term: str) -> int | None:
        value = self.number(term)
        if value is not None and (not isinstance(value, int) or value < 0):
            raise self.fault(f"'{term}' takes a whole number", "write 0 or more")
        return value

    def flag(self, term: str) -> bool:
        value = self.single(term)
        if not isinstance(value, bool | None):
            raise self.fault(f"'{term}' takes true or false", "write it without quotes")
        return bool(value)

    def text(self, term: str) -> str:
        texts = [each.text for each in self.all(term) if isinstance(each, Text)]
        found = self.single(term, texts)
        if found is None:
            raise self.fault(f"'{term}' is missing", f'add v:{term} "..."')
        return str(found)

    def expression(self, text: str) -> Expression:
        at = self.graph.locate(self.iri, " ".join(text.splitlines()))
        return read_expression(at.source)

    def formula(self, term: str) -> Expression:
        """A number, or an expression in a string."""
        value = self.single(term)
        if isinstance(value, str | None):
            return self.expression(self.text(term))
        return Literal(value, at=self.at)

    def named(self, term: str) -> str | None:
        """The name of the individual that it links to."""
        value = self.single(term)
        return None if value is None else str(value)

    def path(self, text: str) -> Path:
        found = self.expression(text)
        if not isinstance(found, Path):
            raise ModelError.at(
                found.at, "expected the path of a field", "write it like tank.volume"
            )
        return found

    @property
    def key(self) -> Value:
        """Its name, which for a catalog's entry may be a number."""
        named = [each for each in self.all("name") if isinstance(each, Text)]
        if named:
            return self.single("name", list(map(self.value_of, named)))
        if is_blank(self.iri):
            raise self.fault("a blank node has no name", 'add v:name "...", or give it an IRI')
        return local_name(self.iri)

    @property
    def name(self) -> str:
        name = self.key
        if not isinstance(name, str) or not name or not name.isprintable() or "`" in name:
            raise self.fault("this cannot be a name", "use a string of one line, without backticks")
        return name

    def finish(self, kind: str) -> None:
        """Refuse a term that nobody asked for, since it would silently have no effect."""
        links = self.graph.subjects.get(self.iri, ())
        used = [link.removeprefix(V) for link in links if link.startswith(V)]
        unread = [term for term in used if term not in self._read]
        if unread:
            hint = suggest(unread[0], sorted(self._read))
            raise self.fault(f"'{unread[0]}' does not apply to this {kind}", hint)
