"""Results as tables for people."""

from collections.abc import Container, Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Literal

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from variantry import Configuration, FieldState, FilledOrder, Front, Solution
from variantry.api.results.core import Json, PublicNumber
from variantry.cli.display.output import printable, say

_MOST_VALUES = 24
_FLOAT_DIGITS = 10
_MOST_RICH_ROWS = 2000
"""Laying a table out takes a millisecond a row, so longer ones are printed plainly."""


def shown(value: object) -> str:
    if value is None or isinstance(value, bool):
        return {None: "absent", True: "true", False: "false"}[value]
    if isinstance(value, float):
        return f"{value:.{_FLOAT_DIGITS}g}"
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], numeric: int = 0) -> None:
    """The first `numeric` columns are set to the right."""
    rows = list(rows)
    if len(rows) > _MOST_RICH_ROWS:
        width = max(len(row[0]) for row in rows)
        say("\n".join("  ".join([row[0].ljust(width), *row[1:]]) for row in (header, *rows)))
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, title in enumerate(header):
        style = "cyan" if place < max(numeric, 1) else ""
        justify: Literal["right", "left"] = "right" if place < numeric else "left"
        table.add_column(Text(printable(title)), justify=justify, style=style, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    _console().print(table)


def _console() -> Console:
    console = Console(highlight=False)
    return console if console.is_terminal else Console(highlight=False, width=200)


def _possible(state: FieldState) -> str:
    values = state.values
    if values is None:
        low, high = shown(state.min), shown(state.max)
        return low if low == high else f"{low} .. {high}" + " *" * (not state.proved)
    if len(values) <= _MOST_VALUES:
        labels = {v: f" ({text})" for v, text in state.value_labels.items() if text != v}
        return ", ".join(shown(value) + labels.get(value, "") for value in values)
    first = ", ".join(map(shown, values[: _MOST_VALUES // 2]))
    return f"{first}, ..., {shown(values[-1])} ({len(values)} values)"


def show_fields(order: Configuration) -> None:
    states = dict(order.fields)
    rows = [[path, _possible(state), state.label or ""] for path, state in states.items()]
    columns = 3 if any(state.label for state in states.values()) else 2
    print_table(["Field", "Possible", "Label"][:columns], (row[:columns] for row in rows))
    unproved = any(
        state.values is None and not state.proved and state.min != state.max
        for state in states.values()
    )
    if unproved:
        say("\n* No solution lies outside these bounds, but they are not proved to be reached.")
    if order.complete:
        say(
            f"\nComplete: every value and {'other ' * unproved}bound shown "
            "is reached by a solution."
        )
    else:
        found = "" if order.status == "feasible" else " No solution has been found yet."
        say(f"\nNot complete: nothing possible is missing, but some of this may not be.{found}")


def show_filled(filled: FilledOrder) -> None:
    rows = [[path, shown(value), filled.sources[path]] for path, value in filled.choices.items()]
    rows += [[name, shown(value), "derived"] for name, value in filled.criteria.items()]
    print_table(["Field", "Value", "Source"], rows)


def show_papers(papers: Json) -> None:
    def cell(value: object) -> str:
        if isinstance(value, dict):
            return ", ".join(f"{name}={shown(each)}" for name, each in value.items())
        return "" if value is None else shown(value)

    for key, rows in papers.items():
        say(f"\n{key.replace('_', ' ').capitalize()}")
        names = [n for n in (rows[0] if rows else ()) if any(cell(row[n]) for row in rows)]
        print_table(
            [name[:1].upper() + name[1:] for name in names],
            ([cell(r[n]) for n in names] for r in rows),
        )


def _plan(solution: Solution) -> Json:
    """A schedule that the solver had to plan is part of the answer."""
    steps = [activity.to_dict() for activity in solution.schedule]
    keys = dict.fromkeys(key for step in steps for key in step)
    papers = {"plan": [{key: step.get(key) for key in keys} for step in steps]}
    if not solution.layout:
        return papers if "uses" in keys else {}
    return papers | {"layout": [solution.layout], "costs": [solution.costs]}


def show_front(front: Front, papers: Json, maximized: Container[str]) -> None:
    if len(front.solutions) == 1:
        [only] = front.solutions
        print_table(
            ["Field", "Value"], ([k, shown(v)] for k, v in (only.criteria | only.choices).items())
        )
        papers = {
            k: v for k, v in _plan(only).items() if k != "plan" or "routing" not in papers
        } | papers
    elif front.solutions:
        _show_trade_offs(front.solutions)
    show_papers(papers)
    say("\n" * bool(front.solutions) + summary(front, maximized))


def _show_trade_offs(solutions: Sequence[Solution]) -> None:
    """Each row names what changes from the row above, which is what a trade-off is."""
    paths = dict.fromkeys(path for solution in solutions for path in solution.choices)
    rows, before = [], dict[str, object]()
    for solution in solutions:
        changed = [path for path in paths if solution.choices.get(path) != before.get(path)]
        listed = [f"{path}={shown(solution.choices.get(path))}" for path in changed[:_MOST_VALUES]]
        more = [f"and {len(changed) - _MOST_VALUES} more"] * (len(changed) > _MOST_VALUES)
        rows.append([*map(shown, solution.criteria.values()), ", ".join(listed + more)])
        before = dict(solution.choices)
    criteria = list(solutions[0].criteria)
    print_table([*criteria, "Choices that differ from the row above"], rows, numeric=len(criteria))


def _bound(name: str, bound: PublicNumber, maximize: bool) -> str:
    """Rounding goes outwards, so that what is printed is still true."""
    figure = Decimal(str(bound))
    if isinstance(bound, float):
        outwards = Context(_FLOAT_DIGITS, ROUND_CEILING if maximize else ROUND_FLOOR)
        figure = outwards.normalize(figure)
    return f"{name} {'above' if maximize else 'below'} {figure:,f}"


def summary(front: Front, maximized: Container[str]) -> str:
    count = len(front.solutions)
    found = f"{count} solution{'s' * (count != 1)} by {front.method} in {front.seconds:.3f} s"
    verdict = {
        "optimal": f"Optimal: {found}, proved.",
        "feasible": f"Feasible: {found}, not proved.",
    }.get(front.status, f"Unknown: {front.method} found no solution in {front.seconds:.3f} s.")
    notes = ["Interrupted."] * front.interrupted
    if front.status != "optimal" and front.bounds:
        bounds = (_bound(name, bound, name in maximized) for name, bound in front.bounds.items())
        notes.append(f"No solution has {', or '.join(bounds)}.")
    # The gap is a share of the front's span, and a single point has none.
    if front.status == "feasible" and front.gap is not None and count > 1:
        notes.append(f"None beats the front by over {front.gap:.2%} of its span in all criteria.")
    if "backtrack_rate" in front.statistics:
        individuals, rate = front.statistics["individuals"], front.statistics["backtrack_rate"]
        notes.append(f"{individuals:,} individuals, backtrack rate {rate:.1%}.")
    return " ".join([verdict, *notes])
