"""Which modules to stock, from a sales history."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from variantry.api.loaded.limits import MINING_SECONDS, TimeLimit, checked_limit
from variantry.api.model import Model, compiled_of
from variantry.api.results.modules import Module, ModuleFront, Pricing, StockList
from variantry.kb.diagnostics import Report

if TYPE_CHECKING:
    from variantry.modules.pricing import Price, PricedSet

_PRICING_SHARE = 0.15
_PRICING_SHARE_WITH_VALIDATION = 0.25
"""Of the time limit, kept back to price the front again after the search, on one period or two."""
_UNLIMITED_KINDS = 2**30
"""More kinds of module than any search reaches, and still a 32-bit integer for the kernel."""
_POINTS_RANGE = (2, 10_000)
"""A front needs its two ends, and each of its points is priced again."""
_AMOUNT_RANGE = (0, 1e200)
"""For the other numbers. Sums of such costs stay far below the largest float."""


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
    """Find the modules that are worth building ahead. docs/modules.md explains the problem.

    Args:
        sales: A table with an order to a row and an attribute to a column.
        quantity: The column that counts each order. Without it, a row is one order.
        columns: The attributes; all other columns by default.
        ignore: Columns to leave out.
        model: A model to check the orders against.
        drop_rejected: Whether to leave out the orders that it rejects.
        module_cost: The cost of a unit, as an expression of `size` and `e`; e^size by default.
        fixed_cost: A cost for each kind of module with two or more parts.
        max_modules: A limit on those kinds.
        together: Groups of attributes that are always in one module.
        apart: Groups of attributes of which no two share a module.
        validate: The next period's sales, on which each stock list is priced too.
        points: The most stock lists to return.
        time_limit: In seconds; 6 by default, and none if `generations` is given.
        generations: The most generations of the search.
        seed: For its random numbers.
        decimal: The tables' decimal mark, where it cannot be told from them.
        encoding: Their text encoding, likewise.
        sheet: The sheet to read, in a workbook.

    Returns:
        The best trade-offs of final operations against cost. Ctrl-C gives those found so far.

    Raises:
        ModelError: A table cannot be read, or lacks a column.
        ValueError: An option is out of range or cannot be met, or no order is left to mine.

    Examples:
        >>> sales = "examples/trucks/sales.csv"
        >>> front = variantry.mine_modules(sales, quantity="sold", max_modules=2, generations=1)
        >>> sum(len(module.parts) > 1 for module in front.solutions[-1].modules)
        2
    """
    from variantry.api.loaded.order_rows import rejected_products
    from variantry.files.tables.reader import Dialect
    from variantry.modules.costs import PAPER, prices_of
    from variantry.modules.mining import Mining, Terms
    from variantry.modules.parts import Parts
    from variantry.modules.pricing import priced_front, prices_on
    from variantry.modules.sales import read_sales

    _check_range("fixed_cost", fixed_cost, _AMOUNT_RANGE)
    _check_range("max_modules", max_modules, _AMOUNT_RANGE)
    _check_range("points", points, _POINTS_RANGE)
    _check_range("generations", generations, _AMOUNT_RANGE)
    seconds = checked_limit(time_limit, MINING_SECONDS if generations is None else None)

    report, dialect = Report(), Dialect(decimal, encoding, sheet)
    past = read_sales(Path(sales), quantity, columns, ignore, dialect, report)
    later = None
    if validate:
        later = read_sales(Path(validate), quantity, past.attributes, (), dialect, report)
    demand, rejected = past.demand(), None
    if model is not None:
        refused = rejected_products(compiled_of(model), past, report)
        rejected = sum(demand.get(product, 0) for product in refused)
        if drop_rejected:
            demand = {product: sold for product, sold in demand.items() if product not in refused}
    if not demand:
        raise ValueError("the model rejects every order")

    limit = TimeLimit(seconds)
    parts = Parts(past.attributes, together, apart)
    prices = prices_of(module_cost or PAPER, len(past.attributes))
    most_kinds = _UNLIMITED_KINDS if max_modules is None else min(_UNLIMITED_KINDS, max_modules)
    terms = Terms(prices, fixed_cost, most_kinds)
    mining = Mining(parts, demand, terms, seed, limit.budget)
    limit.keep_back_share(_PRICING_SHARE_WITH_VALIDATION if later else _PRICING_SHARE)
    try:
        tried_all = mining.run(points, generations, stop_early=time_limit is None)
    except KeyboardInterrupt as error:
        tried_all = False
        limit.budget.interrupt(error)

    # Asked before the pricing, which thins the archive to that many points.
    is_whole = tried_all and len(mining.elite) <= points
    orders = sum(demand.values())
    front = priced_front(mining, points, parts, terms, orders)
    if later:
        solutions = list(map(_stock_list, front, prices_on(later, front, mining, parts, terms)))
    else:
        solutions = list(map(_stock_list, front))
    return ModuleFront(
        status="optimal" if is_whole and all(each.exact for each in solutions) else "feasible",
        products=orders,
        distinct=len(demand),
        attributes=past.attributes,
        solutions=solutions,
        seconds=limit.elapsed,
        statistics={"generations": mining.generations, "evaluations": mining.evaluations},
        rejected=rejected,
        interrupted=limit.budget.interruption is not None,
        warnings=list(report.diagnostics),
    )


def _check_range(name: str, value: float | None, allowed: tuple[float, float]) -> None:
    least, most = allowed
    if value is not None and not least <= value <= most:
        raise ValueError(f"{name} must be a number from {least} to {most:g}, not {value}")


def _stock_list(priced: "PricedSet", later: "Price | None" = None) -> StockList:
    return StockList(
        operations=priced.price.operations,
        cost=priced.price.cost,
        exact=priced.price.exact,
        modules=[Module(item.parts, item.units) for item in priced.items],
        validation=Pricing(later.operations, later.cost, later.exact) if later else None,
    )
