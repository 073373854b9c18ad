"""Read a question as items in bins: cards in racks, or modules in slots that must differ.

Cut the network where a long sum reads its terms, and it falls into pieces. A piece that holds such
sums is a *bin*, such as a rack's limit on power. A piece that only gives them terms is an *item*:
a card with its place, its size and its own rules, or two cards that a rule ties together.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from variantry.solver.kernel.core.store import Store
from variantry.solver.network.constraints import Clause, Constraint, Element, Linear, Network, Table
from variantry.solver.network.pieces import is_true_clause


class Piece(NamedTuple):
    """Constraints, and the open variables that join them."""

    variables: list[int]
    constraints: list[Constraint]


class Bins(NamedTuple):
    """Items meet bins only in the terms of sums. The `rest` shares no open variable with either."""

    items: list[Piece]
    bins: list[Piece]
    rest: list[Piece]
    shared: int
    """How many of the items add to several bins."""


def find_bins(network: Network, store: Store, sums: set[Constraint]) -> Bins:
    """The store must be filtered. A bin whose items add to no other is left in the rest."""
    unsettled = {var for var in range(len(network.variables)) if store.count(var) > 1}
    constraints = [each for each in network.constraints if _is_open(each, store, unsettled)]
    open_sums = [each for each in constraints if each in sums]
    read = {var for each in open_sums for var in each.inputs} & unsettled

    def without_terms(constraint: Constraint) -> list[int]:
        scope = constraint.scope[-1:] if constraint in sums else constraint.scope
        return [var for var in scope if var in unsettled]

    items, others = [], []
    for piece in _pieces(constraints, sorted(read), without_terms):
        if sums.isdisjoint(piece.constraints) and not read.isdisjoint(piece.variables):
            items.append(piece)
        else:
            others += piece.constraints
    owners = {var: number for number, item in enumerate(items) for var in item.variables}
    joining = unsettled.difference(owners)
    # A sum may also read what another sum decides, which makes the two one bin.
    pieces = _pieces(others, (), lambda each: [var for var in each.scope if var in joining])
    adders = [
        {owners[var] for each in piece.constraints for var in each.inputs if var in owners}
        for piece in pieces
    ]
    seen, shared = set[int](), set[int]()
    for own in adders:
        shared |= seen & own
        seen |= own
    bins, rest, placed = [], [], set[int]()
    for piece, own in zip(pieces, adders, strict=True):
        if own & shared:
            bins.append(piece)
            placed |= own
        else:
            rest.append(piece)
    return Bins([items[number] for number in sorted(placed)], bins, rest, len(shared))


def _is_open(constraint: Constraint, store: Store, unsettled: set[int]) -> bool:
    """Whether it may still fail, or defines something."""
    # Filtering has left a lone variable of these kinds only values that fit.
    settled = 1 if isinstance(constraint, (Table, Clause, Element)) else 0
    is_tied = len([var for var in constraint.scope if var in unsettled]) > settled
    return is_tied and not is_true_clause(constraint, store)


def long_sums(network: Network, fewest_terms: int) -> set[Constraint]:
    """A shorter sum is an item's or a bin's own arithmetic."""
    sums = (each for each in network.constraints if isinstance(each, Linear))
    return {each for each in sums if len(each.inputs) >= fewest_terms}


def _pieces(
    constraints: Sequence[Constraint],
    variables: Iterable[int],
    links: Callable[[Constraint], list[int]],
) -> list[Piece]:
    """What the links join. Each of the `variables` that nothing links is a piece by itself."""
    linked = [links(each) for each in constraints]
    readers: dict[int, list[int]] = defaultdict(list)
    for place, own in enumerate(linked):
        for var in own:
            readers[var].append(place)
    found = [Piece([var], []) for var in variables if var not in readers]
    seen: set[int] = set()
    for start in range(len(constraints)):
        if start in seen:
            continue
        seen.add(start)
        places, joined = [start], []
        for place in places:
            for var in linked[place]:
                if var in readers:
                    joined.append(var)
                    new = set(readers.pop(var)) - seen
                    seen |= new
                    places += new
        found.append(Piece(sorted(joined), [constraints[place] for place in sorted(places)]))
    return found
