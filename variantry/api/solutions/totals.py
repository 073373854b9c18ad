"""Which of a model's numbers says what a solution costs."""

import re
from collections.abc import Iterable

from variantry.kb.graphs import dependencies_first
from variantry.kb.knowledge import Block, Field, KnowledgeBase
from variantry.kb.terms import Mapped, Ref, Term, apply, references, subterms

_MONEY = frozenset({"cost", "costs", "price", "prices"})
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")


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
        self._of_product = {p for block in _product_blocks(knowledge.tree) for p in block.fields}

    def named_in(self, term: Term) -> set[str]:
        """The costs and prices that the term itself reads: fields, and columns of catalogs."""
        names = set()
        for each in subterms(term):
            if isinstance(each, Ref) and self._fields[each.path].type.kind == "number":
                names.add(each.path)
            elif isinstance(each, Mapped) and isinstance(each.subject, Ref):
                catalog = self._fields[each.subject.path].type.catalog
                for name, (_, column) in catalog.attributes.items() if catalog else ():
                    if column is each.mapping:
                        names.add(f"{each.subject.path}.{name}")
        return set(filter(_names_money, names))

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
        ranks = {field.path: rank for field in candidates if (rank := self._rank(field))}
        if ranks:
            return Ref(max(ranks, key=ranks.__getitem__))
        parts = (block for block in _product_blocks(self._knowledge.tree) if block.kind == "part")
        costs = [
            field
            for part in parts
            if (field := self._fields.get(f"{part.path}.cost")) and field.type.kind == "number"
        ]
        included = {inner.path for cost in costs for inner in self.behind(Ref(cost.path))[:-1]}
        return apply("sum", *(Ref(cost.path) for cost in costs if cost.path not in included))

    def _rank(self, field: Field) -> tuple[int, ...] | None:
        """How well a field serves as the total, or None if it is none."""
        words, minimized = _words(field.path), field.role == "minimize"
        named = bool(words) and words[-1] in _MONEY and "per" not in words
        if not (named or minimized):
            return None
        behind = self.behind(Ref(field.path))
        of_process = any(
            each.path in self.operation_costs or each.path == self.plant_cost for each in behind
        )
        of_product = self._sources(behind)
        if not minimized:
            # A rate such as `steel_price`, or one item among several, is no total.
            is_total = set(words) <= {"total", *_MONEY} or len(of_product) + of_process > 1
        else:
            named = _names_money(field.path) or _names_money(field.label or "")
            is_total = named or of_process or bool(of_product)
            named = named or words == ["total"]
        if not is_total:
            return None
        return named and minimized, len(of_product), of_process, named, len(behind)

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
