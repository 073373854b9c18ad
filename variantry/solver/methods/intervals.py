"""`intervals`: branch-and-bound by halving, for sizes, rates and their products.

The search is in `kernel/pareto/interval_search.py`. It moves variables to the ends of their ranges
where that does no harm, and heeds only the network's rules in doing so. So where the task's engine
has narrowed a derived number, that must follow from the rules, or be an objective's upper bound.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product

from variantry.kb.evaluator import fields_behind
from variantry.solver.errors import DeclinedError
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.store import members, words_of
from variantry.solver.kernel.pareto.covers import Covers
from variantry.solver.kernel.pareto.enclosure import Enclosure, Kind
from variantry.solver.kernel.pareto.harms import MOST_OBJECTIVES, Harms
from variantry.solver.kernel.pareto.interval_search import IntervalSearch
from variantry.solver.kernel.pareto.orders import Orders
from variantry.solver.network import constraints as net
from variantry.solver.problem import Problem
from variantry.solver.symmetry import Group
from variantry.solver.task import Outcome, Task

NAME = "intervals"

_DIVE_NODES = 300
"""Enough to reach a few leaves. A dive for each objective gives the front its ends early."""
_MOST_COMPARED = 4
"""Each costs a pass over the network at every node. The last are those of the whole product."""
_ALL_NODES = net.LIMIT


def has_wide_arithmetic(task: Task) -> bool:
    """Whether the question has what this method is for: a wide range, or a curved function."""
    cone = task.problem.cone(task.objectives)
    if any(task.engine.store.count(var) > 1 for var in cone.intervals):
        return True
    return any(isinstance(each, net.Ratio | net.RisingFunction) for each in cone.definitions)


def split_intervals(task: Task) -> Outcome:
    """Prove the front of the network's own numbers, which may be rounded."""
    search = _search(task, Covers(task.archive, [0] * len(task.objectives)), rounded=0)
    scales = [1 / (high - low + 1) for low, high in task.bounds]
    proved = False
    if len(scales) > 1:
        for leader in range(len(scales)):
            weights = [scale if axis == leader else 0 for axis, scale in enumerate(scales)]
            proved = proved or search.run(weights, _DIVE_NODES)
    proved = proved or search.run(scales, _ALL_NODES)
    least = [] if proved else search.least()
    for point in task.archive.front():
        least = list(map(min, least, point))
    return Outcome(NAME, proved, statistics={"nodes": search.nodes}, least=least)


def uncovered(
    task: Task, limits: Sequence[Sequence[int]], slacks: Sequence[int]
) -> list[list[int]] | None:
    """Genes that truly match or beat each solution that no limit covers. None if time runs out.

    A solution is truly no better than another in an objective where it is that slack higher.
    """
    known = task.empty_archive()
    for limit in limits:
        known.offer(limit, task.archive.solution(0))
    covers = Covers(known, slacks)
    rounded = sum(1 << axis for axis, slack in enumerate(slacks) if slack)
    scales = [1 / (high - low + 1) for low, high in task.bounds]
    return covers.near_ties() if _search(task, covers, rounded).run(scales, _ALL_NODES) else None


def _search(task: Task, covers: Covers, rounded: int) -> IntervalSearch:
    if task.completers.cone.planned or len(task.objectives) > MOST_OBJECTIVES:
        raise DeclinedError("it takes only choices, and not that many criteria", "use auto")
    engine = task.searcher(watch_objectives=True)
    harms = _harms(task, engine, rounded)
    network = task.problem.network
    orders = Orders(list(_neighbours(network, task.symmetry.groups if task.symmetry else ())))
    return IntervalSearch(
        engine, network.free, network.guesses, harms, orders, covers, _compared(task), task.report
    )


def _compared(task: Task) -> list[int]:
    """The compared numbers that have a product, a quotient or a function behind them."""
    curved: set[int] = set()
    found: list[int] = []
    for each in task.problem.cone(task.objectives).definitions:
        if isinstance(each, net.StepFunction):
            found += curved.intersection(each.inputs)
        elif isinstance(each, net.Ratio | net.RisingFunction) or not curved.isdisjoint(each.inputs):
            curved.add(each.result)
    return list(dict.fromkeys(found))[-_MOST_COMPARED:]


def _neighbours(
    network: net.Network, groups: Iterable[Group]
) -> Iterator[tuple[list[int], list[int]]]:
    """The finite choices of each instance, with those of the next. An absent one sorts last.

    Those of the groups inside it are left out, so that their order does not disturb this one.
    """
    for group in groups:
        rows = []
        for member in group.members:
            inner = {
                var for each in member.groups for part in each.members for var in part.decisions
            }
            own = (var for var in member.decisions if var not in inner)
            rows.append([var for var in own if var in network.finite_decisions])
            yield from _neighbours(network, member.groups)
        yield from pairwise(rows)


def _harms(task: Task, engine: Engine, rounded: int) -> Harms:
    """Hand the question's cone to the kernel."""
    network, cone = task.problem.network, task.problem.cone(task.objectives)
    arithmetic = [each for each in cone.definitions if not isinstance(each, net.StepFunction)]
    rough: set[int] = set()
    for each in arithmetic:
        if each.result in network.rounded or not rough.isdisjoint(each.inputs):
            rough.add(each.result)
    read = {var for each in (*cone.tables, *cone.definitions) for var in each.scope}
    sources = read.union(network.free, task.objectives) - {each.result for each in arithmetic}
    enclosure = Enclosure(len(network.variables), sorted(sources))
    harms = Harms(enclosure, engine.store, task.objectives, rounded, rough)
    for table in cone.tables:
        masks = table.masks if isinstance(table, net.Clause) else ()
        sizes = [network.variables[var].high + 1 for var in table.scope]
        defines = isinstance(table, net.Table) and table.result is not None
        harms.add_relation(table.scope, list(map(words_of, masks, sizes)), defines)
    for each in cone.definitions:
        if isinstance(each, net.StepFunction):
            harms.add_comparison(each.result, each.inputs[0], each.cuts, each.labels, each.doubtful)
        elif isinstance(each, net.RisingFunction):
            shape = each.unit, each.exponent, each.scale, each.function
            enclosure.add_power(each.result, each.inputs[0], *shape)
        else:
            kind, numbers = _step(each)
            enclosure.add(kind, each.result, each.inputs, numbers)
    if network.opaque:
        # While any comparison may be open, each judged choice is as if all its values were.
        for (doubt, mask), var in product(network.doubts, _judged_choices(task.problem)):
            for label in members(mask):
                harms.add_comparison(doubt, var, cuts=(), labels=(label,), doubtful={label})
    return harms


def _judged_choices(problem: Problem) -> list[int]:
    """The variables of those that a rule, a requirement, a guard or a criterion reads."""
    compilation, knowledge = problem.compilation, problem.compilation.knowledge
    terms = [*problem.conditions, *(term for term, _ in problem.goals)]
    terms += (term for rule in compilation.rules for term in (rule.guard, rule.condition))
    terms += (choice.guard for choice in knowledge.choices)
    behind = fields_behind(terms, knowledge.fields)
    return [compilation.genes[each.path].var for each in behind if each.domain is not None]


def _step(definition: net.Definition) -> tuple[Kind, Sequence[int]]:
    match definition:
        case net.Element(values=values):
            return Kind.ELEMENT, values
        case net.Linear(weights=weights, constant=constant):
            return Kind.LINEAR, (*weights, constant)
        case net.Maximum():
            return Kind.MAXIMUM, ()
        case net.Select():
            return Kind.SELECT, ()
        case net.Ratio():
            return Kind.RATIO, ()
    raise DeclinedError(f"it has no slopes for {type(definition).__name__}", "use auto")
