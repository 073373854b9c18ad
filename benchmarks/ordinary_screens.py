"""Random clicks on ordinary models, with a screen that shows the choices."""

import random
import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import variantry
from benchmarks.child import gathered
from benchmarks.ordinary import ORDINARY
from benchmarks.report import duration, public_data, publish, selected, table

CLICKS = 20
QUESTION_SECONDS = 3
"""The limit on each question, after which a screen is incomplete."""
MODEL_SECONDS = 12
"""A model's clicks end early once they have taken this long, to keep a whole run to minutes."""
CHILD_SECONDS = 45
"""When a child is stopped, in case loading is slow or a limit does not hold."""

_PUBLIC = {
    "automotive01_priced": "priced/automotive01.vty",
    "automotive01_worth": "priced/automotive01_worth.vty",
    "financialservices01_priced": "priced/financialservices01.vty",
    "financialservices01": "uvl/financialservices01.uvl",
    "decisionmaking": "uvl/decisionmaking.uvl",
    "freebsd": "uvl/freebsd.uvl",
    "automotive02_v4": "uvl/automotive02_v4.uvl",
}


class Screen(NamedTuple):
    seconds: float
    complete: bool


def _is_open(state: dict) -> bool:
    if "values" in state:
        return len(state["values"]) > 1
    return state["min"] != state["max"]


def _offers(choice: dict, state: dict, chance: random.Random) -> list[tuple[str, bool]]:
    """Requirements to try in turn, each with whether the screen offers its value."""
    equals = f"{choice['spelling']} == "
    if "values" in state:
        value = chance.choice([each for each in state["values"] if each is not None])
        spellings = {each["value"]: each["spelling"] for each in choice.get("values", [])}
        return [(equals + spellings.get(value, str(value)), True)]
    bound = (equals + str(chance.choice([state["min"], state["max"]])), True)
    if chance.random() < 0.5:
        return [bound]
    steps = int((state["max"] - state["min"]) / choice["step"])
    between = state["min"] + chance.randint(0, steps) * choice["step"]
    return [(equals + str(between), False), bound]


def _screens(path: Path) -> Iterator[Screen]:
    """The first screen, and then the screen after each click."""
    model = variantry.load(path)
    fields = model.describe()["fields"]
    choices = {name: field for name, field in fields.items() if field["role"] == "choice"}
    started = time.perf_counter()
    start = model.configure(time_limit=QUESTION_SECONDS)
    first = start.to_dict(show="choices")
    yield Screen(time.perf_counter() - started, first["complete"])

    chance = random.Random(0)
    order, shown = start, first
    deadline = time.monotonic() + MODEL_SECONDS
    for _ in range(CLICKS):
        if not any(_is_open(shown["fields"][name]) for name in choices):
            order, shown = start, first
        name = chance.choice([name for name in choices if _is_open(shown["fields"][name])])
        for requirement, offered in _offers(choices[name], shown["fields"][name], chance):
            started = time.perf_counter()
            try:
                clicked = order.require(requirement)
                shown = clicked.to_dict(show="choices")
            except variantry.Conflict:
                if not offered:
                    continue
                assert not shown["complete"], f"{path.name} offers and refuses {requirement}"
                yield Screen(time.perf_counter() - started, complete=False)
            else:
                order = clicked
                yield Screen(time.perf_counter() - started, shown["complete"])
            break
        if time.monotonic() > deadline:
            return


def _cells(screens: list[Screen]) -> list[str]:
    if not screens:
        return [f"none in {CHILD_SECONDS} s", "", "", f"0 of {CLICKS}"]
    first, *clicks = screens
    opening = duration(first.seconds)
    if not first.complete:
        opening += ", incomplete"
    complete = f"{sum(click.complete for click in clicks)} of {CLICKS}"
    if len(clicks) < CLICKS:
        complete += f" ({len(clicks)} made)"
    times = [click.seconds for click in clicks]
    if len(times) < 2:
        return [opening, "", "", complete]
    slow = statistics.quantiles(times, n=20, method="inclusive")[-1]
    return [opening, duration(statistics.median(times)), duration(slow), complete]


def ordinary_clicks(*names: str) -> None:
    paths = {path.stem: path for path in sorted(ORDINARY.glob("*.vty"))}
    if data := public_data():
        paths |= {name: data / file for name, file in _PUBLIC.items()}
    rows = []
    for name, path in selected(paths, names).items():
        rows.append([name, *_cells(gathered(_screens, path, seconds=CHILD_SECONDS))])
        print(*rows[-1], sep=" | ", flush=True)
    header = ["model", "first screen", "median click", "95th percentile", "complete"]
    publish("ordinary_clicks", table(header, rows), keep=not names)
