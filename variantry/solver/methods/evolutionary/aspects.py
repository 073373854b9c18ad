"""The genes of each aspect, as the AND/OR tree that co-evolution works on.

Each choice is an OR node. Below it stand the choices that exist only through it. See Yu et al.
(2016).
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

from variantry.kb.graphs import dependencies_first
from variantry.kb.knowledge import KnowledgeBase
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
    """For each gene that may be absent, the value that says so."""
    scores: list[Callable[[Store], float]]

    @cached_property
    def pick(self) -> Callable[[Sequence[int]], tuple[int, ...]]:
        """This group's part of a solution."""
        first, *others = self.genes
        if others:
            return itemgetter(first, *others)
        # For one item, `itemgetter` would give no tuple.
        return lambda genes: (genes[first],)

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
    if not reading.scope:
        return lambda store: values[0]
    index = reading.scope[0]
    return lambda store: values[store.bounds(index)[0]]


def groups_of(task: Task, engine: Engine) -> list[Group]:
    """Those that have something to choose. In the engine, what nothing reads is settled."""
    compilation, network = task.problem.compilation, task.problem.network
    var_of = {path: gene.var for path, gene in compilation.genes.items()}
    ancestors = _ancestors(compilation.knowledge)
    relevant = _relevant_choices(task, ancestors)
    absent = _absent_values(task)
    for path in ancestors:
        var = var_of[path]
        if path not in relevant and var in network.finite_decisions:
            # It keeps its first value, and may still be absent.
            first, _ = engine.store.bounds(var)
            engine.restrict(var, 1 << first | 1 << absent.get(var, 0))
    engine.propagate()
    gene_of = {
        var: gene
        for gene, var in enumerate(network.decisions)
        if var not in network.planned and engine.store.count(var) > 1
    }
    groups = []
    for aspect in compilation.knowledge.aspects:
        own = {
            path: gene_of[var_of[path]]
            for path in aspect.choices
            if path in relevant and var_of[path] in gene_of
        }
        if not own:
            continue
        subtrees = _subtrees(own, ancestors)
        genes = sorted(subtrees)
        variables = [network.decisions[gene] for gene in genes]
        absent_by_gene = {gene_of[var]: absent[var] for var in variables if var in absent}
        scores = [_reader(compilation.readings[path]) for path in aspect.scores]
        groups.append(Group(genes, variables, subtrees, absent_by_gene, scores))
    return groups


def _ancestors(knowledge: KnowledgeBase) -> dict[str, set[str]]:
    """For each choice, the fields that decide whether it exists."""

    def reads(path: str) -> Iterable[str]:
        return knowledge.fields[path].reads

    return {
        choice.path: set(dependencies_first(references(choice.guard), reads))
        for choice in knowledge.choices
    }


def _relevant_choices(task: Task, ancestors: dict[str, set[str]]) -> set[str]:
    """Those that a rule, a requirement or an objective reads, and their ancestors."""
    cone, genes = task.completers.cone, task.problem.compilation.genes
    # The other tables only say where a choice exists.
    heeded = [each for each in cone.tables if each.result is not None or each.origin is not None]
    read = {var for each in (*heeded, *cone.definitions) for var in each.scope}
    read.update(task.problem.assumed, task.objectives)
    direct = {path for path in ancestors if genes[path].var in read}
    return direct.union(*(ancestors[path] for path in direct))


def _absent_values(task: Task) -> dict[int, int]:
    """For the variable of each choice that may be absent, the value that says so: its last."""
    compilation = task.problem.compilation
    genes = (compilation.genes[choice.path] for choice in compilation.knowledge.choices)
    return {
        gene.var: len(gene.values) - 1
        for gene in genes
        if isinstance(gene.values, tuple) and gene.values[-1] is None
    }


def _subtrees(gene_of: dict[str, int], ancestors: dict[str, set[str]]) -> dict[int, list[int]]:
    subtrees = {gene: [gene] for gene in gene_of.values()}
    for path, gene in gene_of.items():
        for ancestor in gene_of.keys() & ancestors[path]:
            subtrees[gene_of[ancestor]].append(gene)
    return subtrees
