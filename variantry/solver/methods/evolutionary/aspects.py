"""The genes of each aspect, as the AND/OR tree that co-evolution works on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

from variantry.kb.graphs import dependencies_first
from variantry.kb.terms import references
from variantry.solver.compile.compilation import NumericReading
from variantry.solver.compile.tabulations import Tabulation
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.store import Store
from variantry.solver.task import Task


@dataclass(frozen=True)
class Group:
    """`genes` are places in a solution. A gene's subtree is itself and what exists through it."""

    genes: list[int]
    variables: list[int]
    subtrees: dict[int, list[int]]
    absent: dict[int, int]
    scores: list[Callable[[Store], float]]

    @cached_property
    def pick(self) -> Callable[[Sequence[int]], tuple[int, ...]]:
        """This group's part of a solution."""
        first, *others = self.genes
        return itemgetter(first, *others) if others else lambda genes: (genes[first],)

    def or_nodes(self, template: Sequence[int]) -> list[int]:
        """The choices that exist in this individual."""
        absent = self.absent
        return [gene for gene in self.genes if gene not in absent or template[gene] != absent[gene]]

    def score(self, store: Store) -> float:
        return sum([read(store) for read in self.scores])


def _reader(reading: Tabulation | NumericReading) -> Callable[[Store], float]:
    """Scores only rank individuals, so an offset does not matter."""
    if isinstance(reading, NumericReading):
        var, unit = reading.value.var, float(reading.value.unit)
        return lambda store: unit * store.bounds(var)[0]
    values = [float(value or 0) for value in reading.values]
    return lambda store: values[store.bounds(reading.scope[0])[0] if reading.scope else 0]


def groups_of(task: Task, engine: Engine) -> list[Group]:
    """Those that have something to choose. In the engine, what nothing reads is settled."""
    compilation, network, cone = (
        task.problem.compilation,
        task.problem.network,
        task.completers.cone,
    )
    fields, genes = compilation.knowledge.fields, compilation.genes
    above = {
        field.path: set(dependencies_first(references(field.guard), lambda p: fields[p].reads))
        for field in compilation.knowledge.choices
    }
    # The other tables only say where a choice exists.
    heeded = [each for each in cone.tables if each.result is not None or each.origin is not None]
    read = {var for each in (*heeded, *cone.definitions) for var in each.scope}
    read.update(task.problem.assumed, task.objectives)
    matters = {path for path in above if genes[path].var in read}
    matters.update(*(above[path] for path in list(matters)))
    absent: dict[int, int] = {}
    for path in above:
        var, values = genes[path].var, genes[path].values
        if isinstance(values, tuple) and values[-1] is None:
            absent[var] = len(values) - 1
        if path not in matters and var in network.finite_decisions:
            engine.restrict(var, 1 << engine.store.bounds(var)[0] | 1 << absent.get(var, 0))
    engine.propagate()
    place = {
        var: gene
        for gene, var in enumerate(network.decisions)
        if var not in network.planned and engine.store.count(var) > 1
    }
    groups = []
    for aspect in compilation.knowledge.aspects:
        own = {
            p: place[genes[p].var] for p in aspect.choices if p in matters and genes[p].var in place
        }
        subtrees = {gene: [gene] for gene in own.values()}
        for path, gene in own.items():
            for node in own.keys() & above[path]:
                subtrees[own[node]].append(gene)
        if ordered := sorted(subtrees):
            variables = [network.decisions[gene] for gene in ordered]
            missing = {place[var]: absent[var] for var in variables if var in absent}
            scores = [_reader(compilation.readings[path]) for path in aspect.scores]
            groups.append(Group(ordered, variables, subtrees, missing, scores))
    return groups
