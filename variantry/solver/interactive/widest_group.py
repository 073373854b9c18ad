"""The rules that tie the most choices together.

Fields that one rule or definition reads are neighbours. Eliminating the fields one by one makes a
bag of each with its remaining neighbours, and exact methods take time exponential in the widest
bag (Dechter, "Constraint Processing", 2003). The group is the rules that read that bag. This is
the model's graph and not the network's, so that every part of it has a name. It is an estimate.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from variantry.kb.evaluator import fields_behind
from variantry.kb.knowledge import Constraint, Field
from variantry.kb.source import Position
from variantry.kb.terms import references
from variantry.solver.compile.compilation import Compilation
from variantry.solver.kernel.core.store import Store
from variantry.solver.kernel.trees.ordering import Ordering

_LONGEST_SCOPE = 4
"""A longer expression is taken as a chain, in which each link hands on a running result."""
_MOST_LINKS = 5000
"""Ordering more takes seconds. The longest expressions get them, and the rest stay whole."""
_RESULT_VALUES = 16
"""How many values a running result or a derived number is taken to have."""
_WIDEST_ORDERED = 100
"""Ordering wider bags takes long, and all of them are hopeless alike."""


class Group(NamedTuple):
    """One instance of each written rule, the most involved first, and the choices behind them."""

    rules: list[Constraint]
    choices: list[Field]


def widest_group(compilation: Compilation, store: Store) -> Group | None:
    """None if no rule ties two choices that the store leaves open."""
    graph = _Graph(compilation, store)
    involvement: Counter[Position] = Counter()
    involved: dict[Constraint, None] = {}
    for node in sorted(graph.widest_bag()):
        rules = graph.rules_reading(node)
        involved.update(dict.fromkeys(rules))
        involvement.update(list(dict.fromkeys(rule.at for rule in rules)))
    # A rule that reads just one node of the bag ties it to none of the others.
    if any(count > 1 for count in involvement.values()):
        involved = {rule: None for rule in involved if involvement[rule.at] > 1}
    knowledge = compilation.knowledge
    terms = [term for rule in involved for term in (rule.guard, rule.condition)]
    behind = set(fields_behind(terms, knowledge.fields))
    choices = [field for field in knowledge.choices if field in behind and graph.is_open(field)]
    if len(choices) <= 1:
        return None
    written = {rule.at: rule for rule in involved}
    ranked = sorted(written.values(), key=lambda rule: (-involvement[rule.at], rule.at.file_line))
    return Group(ranked, choices)


class _Graph:
    """A node is an open choice, a derived field that a rule reads, or a link of a chain."""

    def __init__(self, compilation: Compilation, store: Store) -> None:
        knowledge = compilation.knowledge
        self._sizes: dict[int, int] = {}
        self._scopes: list[Sequence[int]] = []
        self._node_of: dict[str, int] = {}
        self._readers: dict[int, list[int | Constraint]] = {}
        terms = [term for rule in knowledge.constraints for term in (rule.guard, rule.condition)]
        # The alternatives of a group share a variable, and so a node.
        node_of_var: dict[int, int] = {}
        ties: list[tuple[list[int], int | Constraint]] = []
        for field in fields_behind(terms, knowledge.fields):
            inputs = self._nodes(field.reads)
            if field.domain is not None:
                var = compilation.genes[field.path].var
                if store.count(var) == 1:
                    continue
                if var not in node_of_var:
                    node_of_var[var] = self._add_node(store.count(var))
                self._node_of[field.path] = node_of_var[var]
                self._scopes += ([node_of_var[var], guard] for guard in inputs)
            elif inputs:
                node = self._add_node(2 if field.type.kind == "Boolean" else _RESULT_VALUES)
                self._node_of[field.path] = node
                ties.append(([*inputs, node], node))
        for rule in knowledge.constraints:
            ties.append((self._nodes(references(rule.guard, rule.condition)), rule))
        self._links_left = _MOST_LINKS
        for nodes, reader in sorted(ties, key=lambda tie: len(tie[0]), reverse=True):
            self._tie(nodes, reader)

    def is_open(self, field: Field) -> bool:
        return field.path in self._node_of

    def widest_bag(self) -> set[int]:
        ordering = Ordering(self._sizes, self._scopes, limit=_WIDEST_ORDERED)
        order = [*ordering.order, *ordering.cutset]
        rank = {node: place for place, node in enumerate(order)}
        # What is left of a bag goes on to that of its next node to be eliminated.
        bags: dict[int, set[int]] = {}
        for scope in filter(None, self._scopes):
            bags.setdefault(min(scope, key=rank.__getitem__), set()).update(scope)
        widest, most = set[int](), 0.0
        for node in order:
            bag = bags.pop(node, set())
            width = sum(math.log2(self._sizes[each]) for each in bag)
            if len(bag) > 1 and width > most:
                widest, most = bag, width
            rest = bag - {node}
            if rest:
                bags.setdefault(min(rest, key=rank.__getitem__), set()).update(rest)
        return widest

    def rules_reading(self, node: int) -> list[Constraint]:
        """Directly, or through derived fields."""
        rules, seen, pending = [], {node}, [node]
        while pending:
            for reader in self._readers.get(pending.pop(), ()):
                if isinstance(reader, Constraint):
                    rules.append(reader)
                elif reader not in seen:
                    seen.add(reader)
                    pending.append(reader)
        return rules

    def _nodes(self, paths: Iterable[str]) -> list[int]:
        return sorted({self._node_of[path] for path in paths if path in self._node_of})

    def _add_node(self, size: int) -> int:
        node = len(self._sizes)
        self._sizes[node] = size
        return node

    def _tie(self, nodes: list[int], reader: int | Constraint) -> None:
        links: list[int] = []
        is_table = isinstance(reader, Constraint) and reader.table is not None
        if is_table or len(nodes) <= _LONGEST_SCOPE or self._links_left <= 0:
            self._scopes.append(nodes)
        else:
            self._links_left -= len(nodes)
            before = nodes[0]
            for node in nodes[1:]:
                links.append(self._add_node(_RESULT_VALUES))
                self._scopes.append([before, node, links[-1]])
                before = links[-1]
        for node in (*nodes, *links):
            self._readers.setdefault(node, []).append(reader)
