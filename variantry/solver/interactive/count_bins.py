"""Count a question of items in bins, for each number of instances in turn.

Each item and each bin is solved alone, and equal ones once. That gives what an item can add to the
bins, and how many solutions a bin has under a load. `count_kinds` puts the two together.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from variantry.solver.branching import cases
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.interactive.bins import Bins, Piece, find_bins, long_sums
from variantry.solver.interactive.count_kinds import Bin, Kind, Load, Placing, count_loadings
from variantry.solver.interactive.count_labels import Case
from variantry.solver.interactive.count_search import content_of
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.core.store import Store
from variantry.solver.network.constraints import Constraint, Linear, Literal, Network, Variable
from variantry.solver.network.propagation import Propagators, assume
from variantry.solver.problem import Problem

_FEWEST_ITEMS = 6
"""The search is as quick with fewer."""
_MOST_CONTEXTS = 400
"""Each combination of the numbers of instances is a case of its own."""
_MOST_SOLUTIONS = 10_000
"""Of one item, or of one bin under one load. Listing these takes about a tenth of a second."""
_MOST_STEPS = 10_000_000
"""Of the counting itself: a few seconds at worst."""
_STEPS_PER_TRIAL = 50
"""Filtering an item or a bin takes about as long as this many steps."""
_FAILURES = 20_000
"""Of the search for one way to fill the bins, which stands for all in the rest of the count."""


class _Term(NamedTuple):
    """A sum, known by its bin and its place there, reads a variable with this weight."""

    var: int
    bin: int
    place: int
    weight: int


class _Item(NamedTuple):
    """Its loads are what it adds beyond the `usual`, which is given by bin and place."""

    kind: Kind
    usual: dict[tuple[int, int], int]


def count_by_bins(
    problem: Problem, network: Network, engine: Engine
) -> tuple[int, list[Case]] | None:
    """The solutions that are counted in full, and the cases in which other rules are still open.

    None if the question is not of this form, or too large. Raises `OutOfTimeError`.
    """
    compilation, sums = problem.compilation, long_sums(network, _FEWEST_ITEMS)
    blocks = compilation.knowledge.tree.descendants()
    counters = (each.switch for each in blocks if each.kind == "repeated" and each.switch)
    contexts = [compilation.genes[path].var for path in counters]
    if len(sums) < 2 or math.prod(map(engine.store.count, contexts)) > _MOST_CONTEXTS:
        return None
    trial, counter = engine.copy(engine.budget), _BinCounter(network, sums, engine.budget)
    numbers = [trial.store.lows(contexts) for _ in cases(trial, contexts)]
    counted, unfinished = 0, []
    try:
        # The case with the most instances shows whether this route suits, so it goes first.
        for values in reversed(numbers):
            case = engine.copy(engine.budget)
            if not case.fix(contexts, values):
                raise OutOfTimeError
            found = find_bins(network, case.store, sums)
            if values is numbers[-1] and not counter.suits(found, case.store):
                return None
            weight = counter.count(found, case.store)
            variables = [var for each in (*found.items, *found.bins) for var in each.variables]
            if not found.rest:
                free = set(network.decisions).difference(variables)
                counted += weight * math.prod(map(case.store.count, free))
            elif weight:
                if not Search(case, variables).solve(_FAILURES):
                    return None
                unfinished.append(Case(case, weight))
    except DeclinedError:
        return None
    return counted, unfinished


class _BinCounter:
    """For the cases of one network. Raises `DeclinedError` once its steps are spent."""

    def __init__(self, network: Network, sums: set[Constraint], budget: Budget) -> None:
        self._network, self._sums, self._budget = network, sums, budget
        self._steps = 0
        self._content = cache(content_of)
        self._known_items: dict[Hashable, _Item] = {}
        self._known_bins: dict[Hashable, Bin] = {}

    def suits(self, found: Bins, store: Store) -> bool:
        """Whether enough items choose among bins. The search is better if all add to all totals."""
        if found.shared < _FEWEST_ITEMS:
            return False
        choosers = 0
        for item in self._items(found, store):
            reached = {number for placing, _ in item.kind for number, _ in placing}
            choosers += max(len(placing) for placing, _ in item.kind) < len(reached)
        return choosers >= _FEWEST_ITEMS

    def count(self, found: Bins, store: Store) -> int:
        """The solutions of the items and the bins."""
        items, usual = self._items(found, store), Counter[tuple[int, int]]()
        for item in items:
            usual.update(item.usual)
        bins = [self._bin(each, number, usual, store) for number, each in enumerate(found.bins)]
        return count_loadings(Counter(item.kind for item in items), bins, self._spend)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise DeclinedError("its items are of too many kinds", "")
        if self._budget.expired:
            raise OutOfTimeError

    def _sums_of(self, piece: Piece) -> list[Linear]:
        sums = (each for each in piece.constraints if isinstance(each, Linear))
        return [each for each in sums if each in self._sums]

    def _items(self, found: Bins, store: Store) -> list[_Item]:
        sums = [self._sums_of(each) for each in found.bins]
        widths = tuple(map(len, sums))
        readers: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        for number, own in enumerate(sums):
            for place, each in enumerate(own):
                for var, weight in zip(each.inputs, each.weights, strict=True):
                    readers[var].append((number, place, weight))
        items = []
        for piece in found.items:
            alone = _Alone(piece, self._network, store)
            terms = [
                _Term(alone.numbers[var], *each) for var in piece.variables for each in readers[var]
            ]
            key = alone.shape(), tuple(map(self._content, piece.constraints)), tuple(terms), widths
            if key not in self._known_items:
                rows = self._solutions(alone.engine(self._budget), len(alone.domains))
                self._known_items[key] = _item(list(rows), terms, widths)
                self._spend(len(terms) * len(self._known_items[key].kind))
            items.append(self._known_items[key])
        return items

    def _bin(
        self, piece: Piece, number: int, usual: Mapping[tuple[int, int], int], store: Store
    ) -> Bin:
        """In its sums, one new variable stands for the load."""
        sums, own = self._sums_of(piece), set(piece.variables)
        constraints = [each for each in piece.constraints if each not in self._sums]
        contents = [self._content(each) for each in constraints]
        loads = {}
        for place, each in enumerate(sums):
            load = len(self._network.variables) + place
            inputs, weights, constant, reach = [load], [1], each.constant + usual[number, place], 0
            for var, weight in zip(each.inputs, each.weights, strict=True):
                low, high = store.bounds(var)
                if var in own:
                    inputs.append(var)
                    weights.append(weight)
                elif low == high:
                    constant += weight * low
                else:
                    reach += abs(weight) * (high - low)
            loads[load] = Variable(-reach, reach, False)
            constraints.append(Linear(each.result, tuple(inputs), tuple(weights), constant))
            contents.append(content_of(constraints[-1]))
        alone = _Alone(Piece([*loads, *piece.variables], constraints), self._network, store, loads)
        key = alone.shape(), tuple(contents), len(loads)
        if key not in self._known_bins:
            engine = alone.engine(self._budget)
            limits = [engine.store.bounds(at) if engine else (0, 0) for at in range(len(loads))]
            solutions = partial(self._count_under, engine, len(alone.domains))
            self._known_bins[key] = Bin(limits, cache(solutions))
        return self._known_bins[key]

    def _count_under(self, engine: Engine | None, width: int, load: Load) -> int:
        if engine is None:
            return 0
        self._spend(_STEPS_PER_TRIAL)
        mark, count = engine.save(), 0
        if engine.fix(range(len(load)), load):
            count = len(list(self._solutions(engine, width)))
        if engine.interrupted:
            raise OutOfTimeError
        engine.restore(mark)
        return count

    def _solutions(self, engine: Engine | None, width: int) -> Iterator[list[int]]:
        if engine is None:
            return
        for number, _ in enumerate(cases(engine, range(width))):
            if number == _MOST_SOLUTIONS:
                raise DeclinedError("an item or a bin has too many choices", "")
            self._spend(_STEPS_PER_TRIAL)
            yield engine.store.lows(range(width))


def _item(rows: Sequence[Sequence[int]], terms: Sequence[_Term], widths: Sequence[int]) -> _Item:
    """From its solutions. `widths` has the number of sums of each bin."""
    if not rows:
        return _Item(frozenset([((), 0)]), {})
    added: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0] * len(rows))
    for term in terms:
        amounts = added[term.bin, term.place]
        for at, row in enumerate(rows):
            amounts[at] += term.weight * row[term.var]
    usual = {}
    loads: list[dict[int, list[int]]] = [{} for _ in rows]
    for (number, place), amounts in added.items():
        # Any amount would be right. The one that it adds from elsewhere gives the fewest kinds.
        elsewhere = 0 if 0 in amounts else Counter(amounts).most_common(1)[0][0]
        usual[number, place] = elsewhere
        for own, amount in zip(loads, amounts, strict=True):
            if amount != elsewhere:
                own.setdefault(number, [0] * widths[number])[place] = amount - elsewhere
    placings = Counter[Placing](
        tuple((number, tuple(own[number])) for number in sorted(own)) for own in loads
    )
    return _Item(frozenset(placings.items()), usual)


class _Alone:
    """A piece as a network of its own. Its open variables come first, and some may be `new`."""

    def __init__(
        self,
        piece: Piece,
        network: Network,
        store: Store,
        new: Mapping[int, Variable] | None = None,
    ) -> None:
        self._constraints = piece.constraints
        used = [*piece.variables, *(var for each in piece.constraints for var in each.scope)]
        self.numbers = {var: number for number, var in enumerate(dict.fromkeys(used))}
        self.domains: list[tuple[Variable, int | None]] = []
        """Each variable, and its mask if it is finite."""
        for var in self.numbers:
            if new and var in new:
                self.domains.append((new[var], None))
            elif network.variables[var].finite:
                self.domains.append((network.variables[var], store.mask(var)))
            else:
                self.domains.append((Variable(*store.bounds(var), False), None))

    def shape(self) -> Hashable:
        """Pieces of one shape are equal, if the contents of their constraints are."""
        scopes = (tuple(map(self.numbers.get, each.scope)) for each in self._constraints)
        return tuple(self.domains), tuple(scopes)

    def engine(self, budget: Budget) -> Engine | None:
        """Filtered, or None if that refutes the piece."""
        constraints = []
        for each in self._constraints:
            result = None if each.result is None else self.numbers[each.result]
            inputs = tuple(self.numbers[var] for var in each.inputs)
            constraints.append(replace(each, result=result, inputs=inputs))
        network = Network([variable for variable, _ in self.domains], constraints, ())
        masks = [Literal(at, mask) for at, (_, mask) in enumerate(self.domains) if mask is not None]
        engine = assume(Propagators().engine(network), masks, budget)
        if engine is not None and engine.interrupted:
            raise OutOfTimeError
        return engine
