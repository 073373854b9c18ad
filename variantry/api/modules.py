"""Which modules to stock, from a sales history."""

import math
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from variantry.api.loaded.compiled_model import checked_limit
from variantry.api.model import Model
from variantry.api.results.core import Json, Result
from variantry.kb.diagnostics import Diagnostic, Report

if TYPE_CHECKING:
    from variantry.modules.mining import Mining, Terms
    from variantry.modules.parts import Parts

DEFAULT_SECONDS = 6.0


@dataclass(frozen=True)
class Module(Result):
    """`stock` is the units that all demand uses."""

    parts: dict[str, str]
    stock: int


@dataclass(frozen=True)
class Pricing(Result):
    """The mean final operations of an order, and the total cost.

    Unless it is `exact`, some split was cut short, and `operations` is an upper bound.
    """

    operations: float
    cost: float
    exact: bool


@dataclass(frozen=True)
class StockList(Pricing):
    """`modules` lists single parts too. `validation` prices it on the next period's sales."""

    modules: list[Module]
    validation: Pricing | None = None

    def to_dict(self) -> Json:
        later = {"validation": vars(self.validation)} if self.validation else {}
        head = {"operations": self.operations, "cost": self.cost, "exact": self.exact}
        return {**head, **later, "modules": list(map(vars, self.modules))}


@dataclass(frozen=True)
class ModuleFront(Result):
    """The cheapest comes first. `products` counts the orders, and a model `rejected` some."""

    status: Literal["optimal", "feasible"]
    products: int
    distinct: int
    attributes: list[str]
    solutions: list[StockList]
    seconds: float
    statistics: dict[str, int]
    rejected: int | None = None
    interrupted: bool = False
    warnings: list[Diagnostic] = field(default_factory=list)

    def to_dict(self) -> Json:
        own = {key: value for key, value in vars(self).items() if value is not None}
        lists = {
            "warnings": list(map(vars, self.warnings)),
            "solutions": [s.to_dict() for s in self.solutions],
        }
        return own | lists


def mine_modules(
    sales: str | os.PathLike[str],
    *,
    quantity: str | None = None,
    columns: Sequence[str] = (),
    ignore: Sequence[str] = (),
    model: Model | None = None,
    drop_rejected: bool = False,
    module_cost: str | None = None,
    fixed_cost: float = 0.0,
    max_modules: int | None = None,
    together: Sequence[Sequence[str]] = (),
    apart: Sequence[Sequence[str]] = (),
    validate: str | os.PathLike[str] | None = None,
    points: int = 100,
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> ModuleFront:
    """The best trade-offs of final operations against cost. docs/modules.md has the options."""
    from variantry.api.loaded.order_rows import rejected_products
    from variantry.files.tables.reader import Dialect
    from variantry.modules.costs import PAPER, prices_of
    from variantry.modules.mining import Mining, Terms
    from variantry.modules.parts import Parts
    from variantry.modules.sales import read_sales
    from variantry.solver.kernel.core.budget import Budget

    _check(fixed_cost=fixed_cost, max_modules=max_modules, points=points, generations=generations)
    seconds = checked_limit(time_limit, DEFAULT_SECONDS if generations is None else None)
    report, dialect = Report(), Dialect(decimal, encoding, sheet)
    past = read_sales(Path(sales), quantity, columns, ignore, dialect, report)
    later = validate and read_sales(Path(validate), quantity, past.attributes, (), dialect, report)
    demand, rejected = past.demand(), None
    if model is not None:
        refused = rejected_products(model._compiled, past, report)
        rejected = sum(demand.get(product, 0) for product in refused)
        demand = {p: count for p, count in demand.items() if not (drop_rejected and p in refused)}
    if not demand:
        raise ValueError("the model rejects every order")
    started, budget = time.perf_counter(), Budget(seconds)
    parts = Parts(past.attributes, together, apart)
    prices = prices_of(module_cost or PAPER, len(past.attributes))
    terms = Terms(prices, fixed_cost, min(2**30, 2**30 if max_modules is None else max_modules))
    mining = Mining(parts, demand, terms, seed, budget)
    # Pricing the front again, exactly, takes some of the time.
    budget.reserve((0.25 if later else 0.15) * (seconds or 0))
    try:
        proved = mining.run(points, generations, stop_early=time_limit is None)
    except KeyboardInterrupt as error:
        proved = False
        budget.interrupt(error)
    proved = proved and len(mining.elite) <= max(2, points)
    next_period = (parts.history(later.demand(), prices), sum(later.quantities)) if later else None
    solutions = _priced(mining, points, parts, terms, sum(demand.values()), next_period)
    return ModuleFront(
        "optimal" if proved and all(each.exact for each in solutions) else "feasible",
        sum(demand.values()),
        len(demand),
        past.attributes,
        solutions,
        time.perf_counter() - started,
        {"generations": mining.generations, "evaluations": mining.evaluations},
        rejected,
        budget.interruption is not None,
        list(report.diagnostics),
    )


def _check(**numbers: float | None) -> None:
    for name, value in numbers.items():
        least, most = (2, 10_000) if name == "points" else (0, 1e200)
        if value is not None and not least <= value <= most:
            raise ValueError(f"{name} must be a number from {least} to {most:g}, not {value}")


def _priced(
    mining: "Mining",
    points: int,
    parts: "Parts",
    terms: "Terms",
    orders: int,
    next_period: "tuple[SalesIndex, int] | None",
) -> list[StockList]:
    from functools import cache

    from variantry.modules.kernel.module_set import ModuleSet
    from variantry.modules.mining import PRICING_EFFORT

    history, stock = mining.history, ModuleSet(mining.history, terms.fixed_cost, PRICING_EFFORT)
    named = cache(lambda module: parts.named([part for _, part in history.parts_of(module)]))
    found = []
    for chosen in mining.elite.best(points):
        stock.set(chosen)
        modules, singles = stock.in_use()
        listed = [Module(named(module), units) for module, units in modules.items()]
        listed += [Module(parts.contents[part], units) for part, units in singles.items()]
        listed.sort(key=lambda each: (-len(each.parts), -each.stock))
        if stock.kinds <= terms.most_kinds:
            priced = StockList(stock.operations / orders, stock.cost, stock.exact, listed)
            found.append((priced, list(modules), stock.kinds))
    front, least = list[tuple[StockList, list[int], int]](), math.inf
    for entry in sorted(found, key=lambda each: (each[0].operations, each[0].cost)):
        if entry[0].cost < least:
            front, least = [entry, *front], entry[0].cost
    if next_period is None:
        return [priced for priced, *_ in front]
    later, demand = next_period
    stock, validated = ModuleSet(later, 0, PRICING_EFFORT), []
    renumbered = cache(lambda module: later.number(history.parts_of(module)))
    for priced, chosen, kinds in front:
        stock.set([number for number in map(renumbered, chosen) if number >= 0])
        cost = stock.cost + terms.fixed_cost * kinds
        validated.append(
            replace(priced, validation=Pricing(stock.operations / demand, cost, stock.exact))
        )
    return validated
