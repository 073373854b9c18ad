"""Count the ways in which items can load bins, bin after bin.

An item's *kind* is what it can still add to the bins to come, and in how many ways. Only the number
of items of each kind matters, which is the *stock*. At a bin, each item makes a *move*: it adds a
load, perhaps of nothing, and becomes of the kind that is left. A card that has found its rack is
done, and a pair of cards that must be apart becomes like a single card.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import add
from typing import NamedTuple

from variantry.solver.errors import DeclinedError

_MOST_STOCKS = 50_000
"""With more stocks between two bins, the steps would run out, so they are not begun."""
_STEPS_PER_LOAD = 10
"""Adding two loads and checking the result takes about as long as this many steps."""

Load = tuple[int, ...]
"""What is added to each sum of a bin."""
Placing = tuple[tuple[int, Load], ...]
"""The bins that one solution of an item adds to, in order, each with its load."""
Kind = frozenset[tuple[Placing, int]]
"""Each placing, with the number of the item's solutions that have it."""
Limits = Sequence[tuple[int, int]]
Ways = dict[Load, dict[int, int]]
"""For each load of the present bin and each stock, the number of ways to get there.

A stock is one number, with a digit for each kind, so that a move is one addition.
"""


class Bin(NamedTuple):
    """No load beyond the `limits` fits. `solutions` counts the bin's own, under a load."""

    limits: Limits
    solutions: Callable[[Load], int]


class _Movers(NamedTuple):
    """The items of one kind at one bin, of which no stock has more than `most`."""

    unit: int
    most: int
    adding: Ways
    change: int
    factor: int
    """This and `change` are of the move that adds nothing. It is zero if there is no such move."""


def count_loadings(
    kinds: Mapping[Kind, int], bins: Sequence[Bin], spend: Callable[[int], None]
) -> int:
    """`spend` hears of the steps, and may raise. Raises `DeclinedError` for too many kinds."""
    spend(len(bins) ** 2)
    order = _related_together(kinds, len(bins))
    places = {number: place for place, number in enumerate(order)}
    ordered = {_renumbered(kind, places): size for kind, size in kinds.items()}
    if _most_stocks(ordered, len(bins)) > _MOST_STOCKS:
        raise DeclinedError("its items are of too many kinds", "")
    loading = _Loading(ordered, spend)
    for place, number in enumerate(order):
        loading.fill(place, bins[number])
    return sum(loading.stocks.values())


def _related_together(kinds: Mapping[Kind, int], count: int) -> list[int]:
    """After a rack's power come its slots, since the stock must remember the cards in between."""
    users: list[set[tuple[int, int]]] = [set() for _ in range(count)]
    for number, kind in enumerate(kinds):
        for way, (placing, _) in enumerate(kind):
            for place, _ in placing:
                users[place].add((number, way))
    order, waiting, last = [], list(range(count)), set[tuple[int, int]]()
    while waiting:
        likeness = [len(last & users[each]) / (1 + len(users[each])) for each in waiting]
        order.append(waiting.pop(likeness.index(max(likeness))))
        last = users[order[-1]]
    return order


def _renumbered(kind: Kind, places: Mapping[int, int]) -> Kind:
    return frozenset(
        (tuple(sorted((places[number], load) for number, load in placing)), ways)
        for placing, ways in kind
    )


def _most_stocks(kinds: Mapping[Kind, int], count: int) -> int:
    """An estimate, in which an item is either done or as it was."""
    stocks = [1] * count
    for kind, size in kinds.items():
        places = [place for placing, _ in kind for place, _ in placing]
        for place in range(min(places, default=0), max(places, default=0)):
            stocks[place] *= size + 1
    return max(stocks, default=1)


class _Loading:
    """`stocks` has the number of ways to leave each stock after the bins so far."""

    def __init__(self, kinds: Mapping[Kind, int], spend: Callable[[int], None]) -> None:
        self._spend = spend
        self._base = sum(kinds.values()) + 1
        self._units: dict[Kind, int] = {}
        """For each kind that is not done, what one such item adds to a stock."""
        self._due: dict[int, list[Kind]] = defaultdict(list)
        """The kinds, by the first bin that they can add to."""
        stock, count = 0, 1
        for kind, size in kinds.items():
            unit, factor = self._entered(dict(kind))
            stock, count = stock + size * unit, count * factor**size
        self.stocks = {stock: count}

    def _entered(self, placings: Mapping[Placing, int]) -> tuple[int, int]:
        """The unit of their kind, and a factor that is taken out so that more kinds are equal."""
        factor = math.gcd(*placings.values())
        if not any(placings):
            return 0, factor
        kind = frozenset((placing, ways // factor) for placing, ways in placings.items())
        if kind not in self._units:
            self._units[kind] = self._base ** len(self._units)
            self._due[min(placing[0][0] for placing in placings if placing)].append(kind)
        return self._units[kind], factor

    def fill(self, place: int, one: Bin) -> None:
        nothing = (0,) * len(one.limits)
        movers = []
        for kind in self._due.pop(place, ()):
            unit = self._units[kind]
            self._spend(len(self.stocks) + _STEPS_PER_LOAD * len(kind))
            most = max((stock // unit % self._base for stock in self.stocks), default=0)
            if most:
                adding = self._moves(kind, place, nothing)
                [(change, factor)] = adding.pop(nothing, {0: 0}).items()
                movers.append(_Movers(unit, most, adding, change, factor))
        # A load may pass a limit on the way, by as much as other items can take back.
        limits = []
        for at, (low, high) in enumerate(one.limits):
            for each in movers:
                amounts = [0, *(load[at] for load in each.adding)]
                low, high = low - each.most * max(amounts), high - each.most * min(amounts)
            limits.append((low, high))
        ways: Ways = {nothing: self.stocks}
        for each in movers:
            ways = self._after_picking(ways, each, limits)
        filled: dict[int, int] = defaultdict(int)
        for load, stocks in ways.items():
            solutions = one.solutions(load)
            if solutions:
                for stock, count in stocks.items():
                    filled[stock] += count * solutions
        self.stocks = self._after_passing(filled, movers)

    def _moves(self, kind: Kind, place: int, nothing: Load) -> Ways:
        """Those of one item, each with the change that it makes to the stock."""
        left: dict[Load, Counter[Placing]] = defaultdict(Counter)
        for placing, ways in kind:
            if placing and placing[0][0] == place:
                left[placing[0][1]][placing[1:]] += ways
            else:
                left[nothing][placing] += ways
        moves = {}
        for load, placings in left.items():
            unit, factor = self._entered(placings)
            moves[load] = {unit - self._units[kind]: factor}
        return moves

    def _after_picking(self, ways: Ways, movers: _Movers, limits: Limits) -> Ways:
        """Any number of these items add to the bin. The others stay in the stock as they are."""
        unit, base = movers.unit, self._base
        after = _no_ways()
        for load, stocks in ways.items():
            if movers.factor:
                after[load].update(stocks)
            else:
                # None of these items can pass the bin.
                after[load].update({s: n for s, n in stocks.items() if s // unit % base == 0})
        together = movers.adding
        for picked in range(1, movers.most + 1):
            sizes = range(movers.most + 1)
            picks = [math.comb(n, picked) if movers.factor or n == picked else 0 for n in sizes]
            for stocks, total, change, factor in self._fitting(ways, together, limits):
                self._spend(len(stocks))
                target = after[total]
                for stock, count in stocks.items():
                    pick = picks[stock // unit % base]
                    if pick:
                        target[stock + change] += count * pick * factor
            if picked < movers.most:
                together = self._with_one_more(together, movers.adding, limits)
            if not together:
                break
        return {load: stocks for load, stocks in after.items() if stocks}

    def _with_one_more(self, together: Ways, adding: Ways, limits: Limits) -> Ways:
        """The moves of some items together, and those of one more."""
        after = _no_ways()
        for changes, total, change, factor in self._fitting(together, adding, limits):
            self._spend(len(changes))
            for earlier, count in changes.items():
                after[total][earlier + change] += count * factor
        return after

    def _fitting(
        self, ways: Ways, moves: Ways, limits: Limits
    ) -> Iterator[tuple[dict[int, int], Load, int, int]]:
        """For each move that fits a load: its stocks, the new load, the change and the factor."""
        for load, stocks in ways.items():
            self._spend(_STEPS_PER_LOAD * len(moves))
            for extra, changes in moves.items():
                total = tuple(map(add, load, extra))
                if all(low <= t <= high for t, (low, high) in zip(total, limits, strict=True)):
                    for change, factor in changes.items():
                        yield stocks, total, change, factor

    def _after_passing(self, stocks: dict[int, int], movers: Sequence[_Movers]) -> dict[int, int]:
        """The items that were not picked become of their next kinds."""
        self._spend(len(stocks) * len(movers))
        after: dict[int, int] = defaultdict(int)
        for stock, count in stocks.items():
            for each in movers:
                size = stock // each.unit % self._base
                stock, count = stock + size * each.change, count * each.factor**size
            after[stock] += count
        return after


def _no_ways() -> Ways:
    return defaultdict(lambda: defaultdict(int))
