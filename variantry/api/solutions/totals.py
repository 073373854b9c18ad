"""Which of a model's numbers says what a solution costs."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from variantry.kb.graphs import dependencies_first
from variantry.kb.knowledge import Block, Field, KnowledgeBase
from variantry.kb.terms import Mapped, Ref, Term, apply, references, subterms

_MONEY = frozenset({"cost", "costs", "price", "prices"})
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
"""A word in lower case or with a capital, or an acronym."""


class _Rank(NamedTuple):
    """How well a field serves as the total. The greatest wins, and earlier parts count first."""

    is_named_criterion: bool
    product_sources: int
    reads_process: bool
    is_named: bool
    fields_behind: int


def _words(path: str) -> list[str]:
    """Those of the last name in a path, whether it is `total_cost` or `TotalCost`."""
    return [word.lower() for word in _WORD.findall(path.rpartition(".")[2])]


def _names_money(path: str) -> bool:
    return not _MONEY.isdisjoint(_words(path))


def _product_blocks(block: Block) -> Iterable[Block]:
    """The block and all below it, without their processes."""
    if block.kind != "process":
        yield block
        for child in block.children:
            yield from _product_blocks(child)


class Money:
    """The language has no units, so money is what is called a cost or a price."""

    def __init__(self, knowledge: KnowledgeBase) -> None:
        self._knowledge = knowledge
        self._fields = knowledge.fields
        self.operation_costs = {f"{job.operation}.cost" for job in knowledge.jobs}
        self.plant_cost = f"{knowledge.plant.process}.cost" if knowledge.plant else None
        self._of_product = {
            path for block in _product_blocks(knowledge.tree) for path in block.fields
        }

    def named_in(self, term: Term) -> set[str]:
        """The costs and prices that the term itself reads: fields, and columns of catalogs."""
        names = set()
        for each in subterms(term):
            if isinstance(each, Ref) and self._fields[each.path].type.kind == "number":
                names.add(each.path)
            elif isinstance(each, Mapped) and isinstance(each.subject, Ref):
                names.update(self._attributes_read(each.subject.path, each))
        return set(filter(_names_money, names))

    def _attributes_read(self, path: str, lookup: Mapped) -> list[str]:
        """Such as `engine.cost`. A lookup holds a catalog's column, and not its name."""
        catalog = self._fields[path].type.catalog
        if catalog is None:
            return []
        columns = catalog.attributes.items()
        return [f"{path}.{name}" for name, (_, column) in columns if column is lookup.mapping]

    def behind(self, term: Term) -> list[Field]:
        """The fields that the term is derived from, each after those that it reads.

        What an operation's cost is made of is the routing's affair, and is left out.
        """

        def reads(path: str) -> list[str]:
            definition = self._fields[path].definition
            if definition is None or path in self.operation_costs:
                return []
            return references(definition)

        return [self._fields[path] for path in dependencies_first(references(term), reads)]

    def total(self) -> Term:
        """docs/commands.md says which it is. It is chosen for the model, not for a solution."""
        tops = [self._fields[path] for path in self._knowledge.tree.fields]
        candidates = [field for field in tops if field.definition and field.type.kind == "number"]
        ranks = {}
        for field in candidates:
            rank = self._rank(field)
            if rank is not None:
                ranks[field.path] = rank
        if ranks:
            return Ref(max(ranks, key=ranks.__getitem__))
        return self._sum_of_parts()

    def _sum_of_parts(self) -> Term:
        """The parts' own `cost` fields, without those that another one already holds."""
        costs = []
        for block in _product_blocks(self._knowledge.tree):
            field = self._fields.get(f"{block.path}.cost")
            if block.kind == "part" and field and field.type.kind == "number":
                costs.append(Ref(field.path))
        # The last field behind a cost is that cost itself.
        included = {inner.path for cost in costs for inner in self.behind(cost)[:-1]}
        return apply("sum", *(cost for cost in costs if cost.path not in included))

    def _rank(self, field: Field) -> _Rank | None:
        """None if the field is no total."""
        words, minimized = _words(field.path), field.role == "minimize"
        named = bool(words) and words[-1] in _MONEY and "per" not in words
        if not (named or minimized):
            return None
        behind = self.behind(Ref(field.path))
        reads_process = any(
            each.path in self.operation_costs or each.path == self.plant_cost for each in behind
        )
        product_sources = len(self._sources(behind))
        if minimized:
            named = _names_money(field.path) or _names_money(field.label or "")
            is_total = named or reads_process or product_sources > 0
            named = named or words == ["total"]
        else:
            # A rate such as `steel_price`, or one item among several, is no total.
            sources = product_sources + 1 if reads_process else product_sources
            is_total = set(words) <= {"total", *_MONEY} or sources > 1
        if not is_total:
            return None
        return _Rank(named and minimized, product_sources, reads_process, named, len(behind))

    def _sources(self, fields: Iterable[Field]) -> set[str]:
        """The product's costs and prices that these fields read, but for subtotals."""
        named = {
            field.path: self.named_in(field.definition)
            for field in fields
            if field.definition and field.path in self._of_product
        }
        return {
            path
            for paths in named.values()
            for path in paths
            if not named.get(path) and (path in self._of_product or path not in self._fields)
        }
