"""`modules`: find the modules worth stocking, from past sales."""

import inspect
import math
import sys
from argparse import Namespace
from typing import Any

import variantry
from variantry import ModuleFront, Pricing, StockList
from variantry.cli.display.output import Status, say, show_diagnostics
from variantry.cli.display.tables import print_table
from variantry.cli.targets import files_of, protect
from variantry.files.output import PICTURE_SUFFIXES, check_target, to_csv, write_atomically

_ABOUT_ROWS = 40
"""A longer front is thinned to about a screen. The file of `-o` has every point."""
_LARGEST_COST_IN_FULL = 1e13
"""From here on, a cost with two decimals has more digits than a float is sure to keep."""


def run(flags: Namespace) -> Status:
    check_target(flags.output, (".csv", ".json"))
    check_target(flags.plot, PICTURE_SUFFIXES)
    protect(filter(None, [flags.sales, flags.validate]), flags)
    front = variantry.mine_modules(**_arguments(flags))
    show_diagnostics(front.warnings, sys.stderr)
    if flags.output:
        is_json = flags.output.suffix.lower() == ".json"
        text = front.to_json() + "\n" if is_json else _stock_lists_csv(front)
        write_atomically(flags.output, text.encode())
    if flags.plot:
        from variantry.api.plots.fronts import draw_module_front

        draw_module_front(front, flags.plot)
    if flags.json:
        print(front.to_json())
    else:
        _show_table(front)
        _show_summary(front)
    return Status.DONE


def _arguments(flags: Namespace) -> dict[str, Any]:
    """Each parameter of `mine_modules` has a flag of its name. One not given keeps its default."""
    names = inspect.signature(variantry.mine_modules).parameters
    arguments = {name: getattr(flags, name) for name in names if getattr(flags, name) is not None}
    # Each use of these flags gives a list, and the lists add up.
    for name in ("columns", "ignore"):
        arguments[name] = [column for group in arguments.get(name, ()) for column in group]
    if flags.model:
        arguments["model"] = variantry.load(flags.model)
        protect(files_of(arguments["model"]), flags)
    return arguments


def _stock_lists_csv(front: ModuleFront) -> str:
    """A row for each module of each point."""
    rows: list[list[object]] = [["point", "operations", "cost", "size", "stock", *front.attributes]]
    for point, solution in enumerate(front.solutions, 1):
        for module in solution.modules:
            figures = [solution.operations, solution.cost, len(module.parts), module.stock]
            rows.append([point, *figures, *map(module.parts.get, front.attributes)])
    return to_csv(rows)


def _show_table(front: ModuleFront) -> None:
    header = ["Point", "Operations", "Cost", "Modules"]
    if front.solutions[0].validation is not None:
        header += ["Next: operations", "Next: cost"]
    last = len(front.solutions)
    step = math.ceil(last / _ABOUT_ROWS)
    rows = [
        _row(point, solution)
        for point, solution in enumerate(front.solutions, 1)
        if (point - 1) % step == 0 or point == last or solution.operations.is_integer()
    ]
    print_table(header, rows, numeric=len(header))


def _row(point: int, solution: StockList) -> list[str]:
    assembled = sum(len(module.parts) > 1 for module in solution.modules)
    row = [str(point), *_figures(solution), str(assembled)]
    if solution.validation:
        row += _figures(solution.validation)
    return row


def _figures(pricing: Pricing) -> list[str]:
    operations = f"{pricing.operations:.3f}" if pricing.exact else f"<= {pricing.operations:.3f}"
    if pricing.cost < _LARGEST_COST_IN_FULL:
        return [operations, f"{pricing.cost:,.2f}"]
    return [operations, f"{pricing.cost:.6g}"]


def _show_summary(front: ModuleFront) -> None:
    proof = "proved" if front.status == "optimal" else "not proved"
    say(
        f"\n{len(front.solutions)} stock lists for {front.products:,} orders of "
        f"{front.distinct:,} products, in {front.seconds:.1f} s, {proof}."
    )
    if front.rejected is not None:
        say(f"The model rejects {front.rejected:,} orders.")
    validations = [solution.validation for solution in front.solutions if solution.validation]
    if not all(pricing.exact for pricing in [*front.solutions, *validations]):
        say("Where an exact split was out of reach, the operations are an upper bound (<=).")
    say("-o FILE writes the stock list of every point.")
