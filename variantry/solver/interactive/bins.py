"""Read a question as items in bins: cards in racks, or modules in slots that must differ.

An *item* is a choice that nothing reads but sums, each of which it adds to at just one of its
values. Without the items, the rest of the network falls apart into *bins*, such as a rack with its
chassis and its limits. Each value of an item adds to the sums of at most one bin, and no two of its
values to those of the same.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from variantry.solver.kernel.core.store import Store
from variantry.solver.network.constraints import (
    IS_FALSE,
    Clause,
    Constraint,
    Element,
    Linear,
    Network,
    Table,
)
from variantry.solver.network.pieces import is_true_clause

_FEWEST_VALUES = 2
"""A choice that adds something at fewer of its values is simply part of a bin."""


class Term(NamedTuple):
    """A variable that is `usual`, and `extra` more where the item has this code."""

    item: int
    code: int
    usual: int
    extra: int


class Bins(NamedTuple):
    """`terms` are the open variables that the items give, and a bin is its constraints."""

    items: list[int]
    terms: dict[int, Term]
    bins: list[list[Constraint]]


class BinFinder:
    """For the cases of one network."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._channels: dict[int, tuple[int, int]] = {}
        """For a Boolean that says whether a choice has one value: the choice and that value."""
        self._terms: dict[int, Term] = {}
        self._odd_ones: dict[int, tuple[int, int, int] | None] = {}
        for each in network.constraints:
            if isinstance(each, Element):
                self._add_term(each)
            elif isinstance(each, Clause) and each.result is not None and len(each.inputs) == 1:
                [var], mask = each.inputs, each.masks[0]
                if each.masks[-1] == IS_FALSE and mask.bit_count() == 1:
                    self._channels[each.result] = var, mask.bit_length() - 1

    def _add_term(self, element: Element) -> None:
        [index], values = element.inputs, element.values
        if index in self._channels:
            term = Term(*self._channels[index], values[0], values[1] - values[0])
        else:
            # Most elements share their values with many others.
            if id(values) not in self._odd_ones:
                self._odd_ones[id(values)] = _odd_one(values)
            odd = self._odd_ones[id(values)]
            if odd is None:
                return
            term = Term(index, *odd)
        if term.item in self._network.finite_decisions:
            self._terms[element.result] = term

    def items(self, store: Store, fixed: Collection[int] = ()) -> set[int]:
        """The choices that may be items, once these variables are fixed as well."""
        return self._items(store, self._open(store, fixed))

    def bins(self, store: Store) -> Bins:
        """The store must be filtered. Whatever no item adds to is left out."""
        constraints = self._open(store, ())
        items = self._items(store, constraints)
        while True:
            terms = {
                var: term
                for var, term in self._terms.items()
                if term.item in items and store.count(var) > 1
            }
            rest = [each for each in constraints if self._item_behind(each) not in items]
            bins = _connected(rest, store, terms)
            unfit = _unfit(bins, terms)
            if not unfit:
                return Bins(sorted(items), terms, bins)
            items -= unfit

    def _open(self, store: Store, fixed: Collection[int]) -> list[Constraint]:
        """The constraints that may still fail, or that define something."""
        found = []
        for each in self._network.constraints:
            unsettled = sum(store.count(var) > 1 and var not in fixed for var in each.scope)
            # Filtering has left a lone variable of these kinds only values that fit.
            settled = 1 if isinstance(each, Table | Clause | Element) else 0
            if unsettled > settled and not is_true_clause(each, store):
                found.append(each)
        return found

    def _item_behind(self, constraint: Constraint) -> int | None:
        """The choice of which the constraint defines a channel or a term, if it does."""
        if constraint.result in self._terms:
            return self._terms[constraint.result].item
        if constraint.result in self._channels:
            return self._channels[constraint.result][0]
        return None

    def _items(self, store: Store, constraints: Iterable[Constraint]) -> set[int]:
        codes: dict[int, set[int]] = defaultdict(set)
        for var, term in self._terms.items():
            if store.count(var) > 1:
                codes[term.item].add(term.code)
        items = {item for item, own in codes.items() if len(own) >= _FEWEST_VALUES}
        for each in constraints:
            if self._item_behind(each) is not None and self._is_link(each):
                continue
            for var in each.inputs:
                if var in self._terms and not isinstance(each, Linear):
                    items.discard(self._terms[var].item)
                items.discard(self._channels[var][0] if var in self._channels else var)
        return items

    def _is_link(self, constraint: Constraint) -> bool:
        """Whether it leads from a choice towards a term. A channel of a channel does not."""
        return constraint.result in self._terms or constraint.inputs[0] not in self._channels


def _odd_one(values: Sequence[int]) -> tuple[int, int, int] | None:
    """The one place whose value differs, the value of all others, and the difference."""
    [(usual, times)] = Counter(values).most_common(1)
    if times != len(values) - 1:
        return None
    code = next(code for code, value in enumerate(values) if value != usual)
    return code, usual, values[code] - usual


def _connected(
    constraints: Sequence[Constraint], store: Store, terms: Collection[int]
) -> list[list[Constraint]]:
    """The groups of constraints that open variables other than terms join, and that read a term."""
    readers: dict[int, list[Constraint]] = defaultdict(list)
    for each in constraints:
        for var in each.scope:
            if var not in terms and store.count(var) > 1:
                readers[var].append(each)
    seen: set[Constraint] = set()
    found = []
    for start in constraints:
        if start in seen or not any(var in terms for var in start.inputs):
            continue
        seen.add(start)
        group = [start]
        for each in group:
            new = {other for var in each.scope for other in readers.pop(var, ())} - seen
            seen |= new
            group += new
        found.append(group)
    return found


def _unfit(bins: Sequence[Sequence[Constraint]], terms: dict[int, Term]) -> set[int]:
    """The items that have one value in two bins, or two values in one."""
    homes: dict[tuple[int, int], int] = {}
    codes: dict[tuple[int, int], int] = {}
    unfit = set()
    for place, constraints in enumerate(bins):
        for item, code, _, _ in (
            terms[v] for each in constraints for v in each.inputs if v in terms
        ):
            is_home = homes.setdefault((item, code), place) == place
            if not is_home or codes.setdefault((item, place), code) != code:
                unfit.add(item)
    return unfit
