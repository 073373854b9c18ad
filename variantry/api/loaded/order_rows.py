"""Tables whose rows are orders, read against a model."""

from collections.abc import Callable

from variantry.api.loaded.compiled_model import CompiledModel
from variantry.api.loaded.limits import CLICK_SECONDS, limited
from variantry.kb.declarations import Grid
from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.relation import Pattern
from variantry.kb.resolve.cells import CellError, header_path, read_column_cell, report_cells
from variantry.kb.resolve.paths import Target
from variantry.kb.resolve.tables import domain_of_target
from variantry.kb.terms import Const, Term, apply
from variantry.kb.values import Value, spell
from variantry.modules.sales import Product, Sales
from variantry.solver.interactive.oracle import Oracle
from variantry.solver.network.constraints import Literal
from variantry.solver.problem import Problem

_SHOWN_ORDERS = 5


def rejected_products(compiled: CompiledModel, sales: Sales, report: Report) -> set[Product]:
    """It warns of each unknown value, and of the first orders that break the rules."""
    conditions = _conditions(compiled, sales, report)
    compilation, found = compiled.base.compilation.with_literals(list(conditions.values()))
    literals: dict[tuple[int, str], Literal] = dict(zip(conditions, found, strict=True))
    problem, products = Problem(compiled.base.caches, compilation), dict.fromkeys(sales.products)
    unknown = {p for p in products if not all(map(literals.__contains__, enumerate(p)))}
    with limited(CLICK_SECONDS + len(products)) as budget:
        engine = problem.engine(budget)
        oracle = engine and Oracle(problem, engine, [literal.var for literal in found])
        broken = {
            product
            for product in products.keys() - unknown
            if not (oracle and oracle.solve([literals[cell] for cell in enumerate(product)]))
        }
    rows = [row for row, product in enumerate(sales.products) if product in broken]
    for row in rows[:_SHOWN_ORDERS]:
        terms = [(conditions[cell], compiled.at) for cell in enumerate(sales.products[row])]
        with limited(CLICK_SECONDS) as budget:
            rules, _ = compiled.explainer.rules(terms, budget.share(0.5))
        hidden = len(rows) - _SHOWN_ORDERS
        more = (
            f", and {hidden:,} more rows" if hidden > 0 and row == rows[_SHOWN_ORDERS - 1] else ""
        )
        names = ", ".join(dict.fromkeys(f'"{rule.name}"' for rule in rules))
        hint = f"because of {names}" if names else "ask  configure  with its values for the reason"
        report.warn(sales.grid.locate(row, 0), f"the model rejects this order{more}", hint)
    return unknown | broken


def _conditions(
    compiled: CompiledModel, sales: Sales, report: Report
) -> dict[tuple[int, str], Term]:
    """What each known cell says of the model, by its attribute's place and its text."""
    grid, faults, conditions = sales.grid, Report(), {}
    for place, column in enumerate(sales.columns):
        at = grid.locate(-1, column)
        try:
            target = compiled.resolution.column(header_path(grid.header[column], at))
        except ModelError as error:
            hint = f"{error.diagnostics[0].hint}; or leave the column out with --ignore"
            report.error(at, f"the model has no field '{grid.header[column]}'", hint)
            continue
        for text in {product[place] for product in sales.products}:
            try:
                conditions[place, text] = _condition(target, _value(grid, column, text, target))
            except CellError as fault:
                message = f"{fault.args[0]} in the column '{grid.header[column]}'"
                report_cells(grid, column, text, CellError(message, fault.args[1]), faults)
    report.add(each.as_warning() for each in faults.diagnostics)
    report.raise_errors()
    return conditions


def requirement_of(compiled: CompiledModel, grid: Grid, column: int) -> Callable[[str], str]:
    """For a column that names a field: from a cell to a requirement. That may raise `CellError`."""
    path = header_path(grid.header[column], grid.locate(-1, column))
    target = compiled.resolution.column(path)
    subject = target.named.spelling if target.named else str(path)

    def spelled(text: str) -> str:
        if (value := _value(grid, column, text, target)) is None:
            return f"{subject} is absent"
        return f"{subject} == {spell(value)}"

    return spelled


def _value(grid: Grid, column: int, text: str, target: Target) -> Value:
    if not text:
        return None
    cell = read_column_cell(grid, column, text, target.type, domain_of_target(target))
    if isinstance(cell, Pattern):
        raise CellError(f"expected one value, found '{text}'", "write a row for each order")
    return cell


def _condition(target: Target, value: Value) -> Term:
    if value is not None:
        return apply("==", target.term, Const(value))
    return apply(
        "not", target.term if target.type.kind == "Boolean" else apply("present", target.term)
    )
