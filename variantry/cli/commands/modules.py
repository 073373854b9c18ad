"""The command `modules`."""

import inspect
import sys
from argparse import Namespace
from pathlib import Path

import variantry
from variantry import ModuleFront
from variantry.cli.display.output import Status, say, show_diagnostics
from variantry.cli.display.tables import print_table
from variantry.files.output import PICTURE_SUFFIXES, check_target, to_csv, write_atomically

_MOST_ROWS = 40


def modules(flags: Namespace) -> Status:
    check_target(flags.output, (".csv", ".json"))
    check_target(flags.plot, PICTURE_SUFFIXES)
    names = inspect.signature(variantry.mine_modules).parameters
    options = {name: value for name in names if (value := getattr(flags, name)) is not None}
    for name in ("columns", "ignore"):
        options[name] = [each for group in options.get(name, ()) for each in group]
    if flags.model:
        options["model"] = variantry.load(flags.model)
    front = variantry.mine_modules(**options)
    show_diagnostics(front.warnings, sys.stderr)
    if flags.output:
        is_json = flags.output.suffix.lower() == ".json"
        text = front.to_json() + "\n" if is_json else _stock_lists(front)
        write_atomically(flags.output, text.encode())
    if flags.plot:
        _plot(front, flags.plot)
    if flags.json:
        print(front.to_json())
    else:
        _show(front)
    return Status.DONE


def _stock_lists(front: ModuleFront) -> str:
    header = ["point", "operations", "cost", "size", "stock", *front.attributes]
    rows = (
        [point, s.operations, s.cost, len(m.parts), m.stock, *map(m.parts.get, front.attributes)]
        for point, s in enumerate(front.solutions, 1)
        for m in s.modules
    )
    return to_csv([header, *rows])


def _figures(pricing: variantry.Pricing) -> list[str]:
    cost = f"{pricing.cost:,.2f}" if pricing.cost < 1e13 else f"{pricing.cost:.6g}"
    return [f"{'' if pricing.exact else '<= '}{pricing.operations:.3f}", cost]


def _show(front: ModuleFront) -> None:
    step, last = -(-len(front.solutions) // _MOST_ROWS), len(front.solutions)
    validated = front.solutions[0].validation is not None
    rows = [
        [str(point), *_figures(each), str(sum(len(module.parts) > 1 for module in each.modules)),
         *(_figures(each.validation) if each.validation else ())]
        for point, each in enumerate(front.solutions, 1)
        if (point - 1) % step == 0 or point == last or each.operations.is_integer()
    ]  # fmt: skip
    header = [
        "Point",
        "Operations",
        "Cost",
        "Modules",
        *["Next: operations", "Next: cost"] * validated,
    ]
    print_table(header, rows, numeric=len(header))
    proof = "proved" if front.status == "optimal" else "not proved"
    say(
        f"\n{last} stock lists for {front.products:,} orders of {front.distinct:,} products, "
        f"in {front.seconds:.1f} s, {proof}."
    )
    if front.rejected is not None:
        say(f"The model rejects {front.rejected:,} orders.")
    pricings = [p for each in front.solutions for p in (each, each.validation) if p]
    if not all(each.exact for each in pricings):
        say("Where an exact split was out of reach, the operations are an upper bound (<=).")
    say("-o FILE writes the stock list of every point.")


def _plot(front: ModuleFront, path: Path) -> None:
    from matplotlib.figure import Figure

    from variantry.api.plots.schedules import save

    figure = Figure(figsize=(6.6, 4.4), layout="constrained")
    axes, later = figure.add_subplot(), [s.validation for s in front.solutions if s.validation]
    for label, mark, pricings in (
        ("mined sales", "o", front.solutions),
        ("next period", "x", later),
    ):
        if pricings:
            points = [(each.operations, each.cost) for each in pricings]
            axes.plot(*zip(*points, strict=True), mark, markersize=4, label=label)
    cheapest, dearest = front.solutions[0].cost, front.solutions[-1].cost
    scale = "log" if dearest > 20 * cheapest > 0 else "linear"
    axes.set(xlabel="mean final operations", ylabel="cost of pre-assembly", yscale=scale)
    axes.grid(alpha=0.3)
    axes.legend()
    save(figure, path)
