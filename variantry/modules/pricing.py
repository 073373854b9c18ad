"""Price the best sets of modules again, with more effort than the search could spend on each."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from variantry.modules.kernel.module_set import ModuleSet
from variantry.modules.mining import PRICING_EFFORT, Mining, Terms
from variantry.modules.parts import Parts
from variantry.modules.sales import Sales


class Price(NamedTuple):
    """The mean final operations of an order, the total cost, and whether no split was cut short."""

    operations: float
    cost: float
    exact: bool


class StockItem(NamedTuple):
    """A module or a single part, by the value of each attribute, and the units that demand uses."""

    parts: dict[str, str]
    units: int


class PricedSet(NamedTuple):
    """`modules` has the numbers of those in use. `items` lists single parts too, largest first."""

    price: Price
    items: list[StockItem]
    modules: list[int]
    kinds: int


def priced_front(
    mining: Mining, points: int, parts: Parts, terms: Terms, orders: int
) -> list[PricedSet]:
    """At most `points` sets that do not dominate each other, cheapest first."""
    index = mining.history
    module_set = ModuleSet(index, terms.fixed_cost, PRICING_EFFORT)

    @cache
    def named(module: int) -> dict[str, str]:
        return parts.named([part for _, part in index.parts_of(module)])

    found = []
    for chosen in mining.elite.best(points):
        module_set.set(chosen)
        modules, singles = module_set.in_use()
        items = [StockItem(named(module), units) for module, units in modules.items()]
        items += [StockItem(parts.contents[part], units) for part, units in singles.items()]
        items.sort(key=lambda item: (-len(item.parts), -item.units))
        # Better splits may use other single parts, and so more kinds than the search counted.
        if module_set.kinds <= terms.most_kinds:
            price = Price(module_set.operations / orders, module_set.cost, module_set.exact)
            found.append(PricedSet(price, items, list(modules), module_set.kinds))
    return _undominated(found)


def _undominated(sets: Sequence[PricedSet]) -> list[PricedSet]:
    """Cheapest first. A set with more operations stays only if it costs less."""
    front, least_cost = [], math.inf
    for each in sorted(sets, key=lambda each: (each.price.operations, each.price.cost)):
        if each.price.cost < least_cost:
            front.append(each)
            least_cost = each.price.cost
    return front[::-1]


def prices_on(
    later: Sales, front: Sequence[PricedSet], mining: Mining, parts: Parts, terms: Terms
) -> list[Price]:
    """What each set comes to on another period's sales."""
    later_index = parts.history(later.demand(), terms.prices)
    orders = sum(later.quantities)
    # The fixed cost is added below: it is due for each kind that was stocked, used or not.
    module_set = ModuleSet(later_index, 0, PRICING_EFFORT)

    @cache
    def renumbered(module: int) -> int:
        """Negative if no later order has the module."""
        number: int = later_index.number(mining.history.parts_of(module))
        return number

    prices = []
    for each in front:
        module_set.set([number for number in map(renumbered, each.modules) if number >= 0])
        cost = module_set.cost + terms.fixed_cost * each.kinds
        prices.append(Price(module_set.operations / orders, cost, module_set.exact))
    return prices
