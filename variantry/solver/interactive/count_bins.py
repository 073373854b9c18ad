"""Count the ways to put items in bins, bin after bin.

Items that add the same to every bin are of one *kind*, and it matters only how many of each kind
are left. A *pattern* says how many of each kind a bin takes. It counts as often as the bin's own
choices allow with that load, times the ways to pick those items from the ones that are left.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from variantry.solver.branching import cases
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.interactive.bins import BinFinder, Bins, Term
from variantry.solver.interactive.count_labels import Case
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.search import Search
from variantry.solver.network.constraints import Constraint, Linear, Literal, Network, Variable
from variantry.solver.network.propagation import Propagators, assume
from variantry.solver.problem import Problem

_FEWEST_ITEMS = 6
"""The search is as quick with fewer."""
_MOST_CONTEXTS = 400
"""Each combination of the numbers of instances is a case of its own."""
_MOST_STEPS = 10_000_000
"""Of the counting itself, by an estimate from above: a few seconds at worst."""
_STEPS_PER_TRIAL = 50
"""Filtering a bin, or listing a pattern, takes about as long as this many steps."""
_FAILURES = 20_000
"""Of the search for one way to fill the bins, which stands for all in the rest of the count."""

Load = tuple[int, ...]
"""What is added to each sum of a bin."""
Pattern = tuple[tuple[int, int], ...]
"""Some kinds, each with a number of items that is not zero."""


class _Kind(NamedTuple):
    """What an item adds to each bin that it can be in, and how many of its values are in none."""

    loads: tuple[tuple[int, Load], ...]
    elsewhere: int


def cases_by_bins(problem: Problem, network: Network, engine: Engine) -> list[Case] | None:
    """In each, the items and their bins are fixed, and the weight counts them.

    None if the question is not of this form, or too large. Raises `OutOfTimeError`.
    """
    store, compilation = engine.store, problem.compilation
    blocks = compilation.knowledge.tree.descendants()
    counters = (each.switch for each in blocks if each.kind == "repeated" and each.switch)
    contexts = [compilation.genes[path].var for path in counters]
    if math.prod(map(store.count, contexts)) > _MOST_CONTEXTS:
        return None
    finder = BinFinder(network)
    if len(finder.items(store, frozenset(contexts))) < _FEWEST_ITEMS:
        return None
    trial, counter = engine.copy(engine.budget), _BinCounter(network)
    try:
        found = [counter.case(trial, finder.bins(trial.store)) for _ in cases(trial, contexts)]
    except DeclinedError:
        return None
    return [case for case in found if case.weight]


class _BinCounter:
    """Raises `DeclinedError` once its steps are spent."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._steps = 0

    def case(self, engine: Engine, found: Bins) -> Case:
        bins = [_Bin(self._network, engine, each, found.terms) for each in found.bins]
        kinds = Counter[_Kind]()
        for item in found.items:
            loads = tuple(
                (at, each.loads[item]) for at, each in enumerate(bins) if item in each.loads
            )
            kinds[_Kind(loads, engine.store.count(item) - len(loads))] += 1
        weight, fixed = self._count(engine, bins, kinds), engine.copy(engine.budget)
        variables = [*found.items, *(var for each in bins for var in each.variables)]
        if weight and not Search(fixed, variables).solve(_FAILURES):
            raise DeclinedError("no way to fill the bins was found in time", "")
        return Case(fixed, weight)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise DeclinedError("its items are of too many kinds", "")

    def _count(self, engine: Engine, bins: Sequence["_Bin"], kinds: Mapping[_Kind, int]) -> int:
        sizes = list(kinds.values())
        entering: list[dict[int, Load]] = [{} for _ in bins]
        leaving: list[dict[int, int]] = [{} for _ in bins]
        total = 1
        for number, kind in enumerate(kinds):
            for place, load in kind.loads:
                entering[place][number] = load
            if kind.loads:
                leaving[kind.loads[-1][0]][number] = kind.elsewhere
            else:
                total *= kind.elsewhere ** sizes[number]
        menus, undecided = [], set[int]()
        for each, loads, last in zip(bins, entering, leaving, strict=True):
            menus.append(list(self._patterns(each, loads, sizes)))
            self._spend(math.prod(sizes[kind] + 1 for kind in undecided) * len(menus[-1]))
            undecided = undecided.union(loads).difference(last)
        ways: Mapping[tuple[int, ...], int] = {tuple(sizes): total}
        for menu, last in zip(menus, leaving, strict=True):
            if engine.budget.expired:
                raise OutOfTimeError
            ways = _after_bin(ways, menu, last)
        return sum(ways.values())

    def _patterns(
        self, one: "_Bin", loads: Mapping[int, Load], sizes: Sequence[int]
    ) -> Iterator[tuple[Pattern, int]]:
        """Each that the bin can take, with the number of its own solutions."""
        partial: list[tuple[Pattern, Load]] = [((), (0,) * len(one.limits))]
        wholes = [[sizes[kind] * amount for amount in load] for kind, load in loads.items()]
        for (kind, load), limits in zip(loads.items(), one.limits_before(wholes), strict=True):
            longer = []
            for pattern, total in partial:
                self._spend(_STEPS_PER_TRIAL)
                for taken in range(sizes[kind] + 1):
                    added = tuple(t + taken * amount for t, amount in zip(total, load, strict=True))
                    if all(low <= t <= high for t, (low, high) in zip(added, limits, strict=True)):
                        longer.append(((*pattern, (kind, taken)) if taken else pattern, added))
            partial = longer
        counts: dict[Load, int] = {}
        for pattern, total in partial:
            if total not in counts:
                counts[total] = 0
                for _ in one.solutions(total):
                    self._spend(_STEPS_PER_TRIAL)
                    counts[total] += 1
            if counts[total]:
                yield pattern, counts[total]


def _after_bin(
    ways: Mapping[tuple[int, ...], int],
    menu: Sequence[tuple[Pattern, int]],
    last: Mapping[int, int],
) -> dict[tuple[int, ...], int]:
    """For the kinds that no later bin takes, `last` has the number of their other values."""
    after: dict[tuple[int, ...], int] = defaultdict(int)
    for left, count in ways.items():
        for pattern, weight in menu:
            rest = list(left)
            for kind, taken in pattern:
                weight *= math.comb(rest[kind], taken)
                rest[kind] -= taken
            if not weight:
                continue
            for kind, elsewhere in last.items():
                weight *= elsewhere ** rest[kind]
                rest[kind] = 0
            if weight:
                after[tuple(rest)] += count * weight
    return after


class _Bin:
    """A network of its own, in which one variable stands for all that the items add to a sum."""

    def __init__(
        self,
        network: Network,
        engine: Engine,
        constraints: Sequence[Constraint],
        terms: Mapping[int, Term],
    ) -> None:
        store = engine.store
        sums = [each for each in constraints if any(var in terms for var in each.inputs)]
        variables: list[Variable] = []
        numbers: dict[int, int] = {}

        def number(var: int) -> int:
            return numbers.setdefault(var, len(sums) + len(numbers))

        own: list[Constraint] = []
        added: dict[int, list[int]] = defaultdict(lambda: [0] * len(sums))
        for place, each in enumerate(sums):
            assert isinstance(each, Linear)
            weights, constant, low, high = {place: 1}, each.constant, 0, 0
            for var, weight in zip(each.inputs, each.weights, strict=True):
                if var in terms:
                    extra = weight * terms[var].extra
                    added[terms[var].item][place] += extra
                    constant += weight * terms[var].usual
                    low, high = low + min(0, extra), high + max(0, extra)
                elif store.count(var) == 1:
                    constant += weight * store.bounds(var)[0]
                else:
                    weights[number(var)] = weight
            variables.append(Variable(low, high, False))
            own.append(
                Linear(number(each.result), tuple(weights), tuple(weights.values()), constant)
            )
        self.loads = {item: tuple(load) for item, load in added.items()}
        """What each item adds, if it is in this bin."""
        for each in constraints:
            if each not in sums:
                result = None if each.result is None else number(each.result)
                own.append(replace(each, result=result, inputs=tuple(map(number, each.inputs))))
        self.variables = list(numbers)
        domains = []
        for var, local in numbers.items():
            if network.variables[var].finite:
                variables.append(network.variables[var])
                domains.append(Literal(local, store.mask(var)))
            else:
                low, high = store.bounds(var)
                variables.append(Variable(low, high, False))
        self._own = list(numbers.values())
        unfiltered = Propagators().engine(Network(variables, own, ()))
        self._engine = assume(unfiltered, domains, engine.budget)
        bounding = self._engine or unfiltered
        self.limits = [bounding.store.bounds(place) for place in range(len(sums))]

    def limits_before(self, wholes: Sequence[Sequence[int]]) -> list[list[tuple[int, int]]]:
        """After each kind, the loads from which the later ones can still reach the limits."""
        found = [self.limits]
        for whole in reversed(wholes[1:]):
            pairs = zip(found[-1], whole, strict=True)
            found.append([(low - max(0, w), high - min(0, w)) for (low, high), w in pairs])
        return found[::-1]

    def solutions(self, load: Load) -> Iterator[None]:
        """Raises `OutOfTimeError`."""
        if self._engine is None:
            return
        mark = self._engine.save()
        if self._engine.fix(range(len(load)), load):
            yield from cases(self._engine, self._own)
        if self._engine.interrupted:
            raise OutOfTimeError
        self._engine.restore(mark)
