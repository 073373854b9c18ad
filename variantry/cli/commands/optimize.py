"""`optimize`: search for the best trade-offs, and show or write their front."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from variantry import Configuration, Conflict, Front
from variantry.api.model import compiled_of
from variantry.api.optimize.method_names import ZOOM
from variantry.api.optimize.options import SearchOptions
from variantry.api.results.core import Json
from variantry.api.solutions.solution_list import json_texts
from variantry.cli import work_orders
from variantry.cli.display.explanations import describe_conflict
from variantry.cli.display.output import Status, say
from variantry.cli.display.progress import can_ask, progress_bar, zoom_by_hand
from variantry.cli.session import Session
from variantry.files.output import PICTURE_SUFFIXES, check_target, to_csv, to_json, write_atomically

_DATA_SUFFIXES = (".csv", ".json", ".ttl")


def run(flags: Namespace) -> Status:
    check_target(flags.output, _DATA_SUFFIXES)
    check_target(flags.plot, PICTURE_SUFFIXES)
    work_orders.check_targets(flags)
    session = Session(flags)
    try:
        front = _search(session, flags)
    except Conflict as conflict:
        front = Front("infeasible", flags.method, 0, [], explanation=conflict.explanation)
    front = replace(front, seconds=session.elapsed)
    if flags.output and front.solutions:
        _write(front, flags.output, flags.model, session)
    if flags.plot and front.solutions:
        from variantry.api.plots.fronts import draw_front

        draw_front(front, flags.plot)
    try:
        if not flags.json:
            work_orders.check_number(flags.solution, len(front.solutions))
        papers = work_orders.write_papers(session.model, front.solutions, flags)
    except ValueError:
        # The search is not lost over a picture.
        if not flags.json:
            _show(front, {}, _maximized(session, flags), flags.full, None)
        raise
    if flags.json:
        for piece in _json_pieces(front, session.with_lapsed(papers)):
            sys.stdout.write(piece)
    else:
        _show(front, papers, _maximized(session, flags), flags.full, flags.solution)
    return session.status(front.status)


def _search(session: Session, flags: Namespace) -> Front:
    order = session.order()
    # Each option of a search has a flag of its name, but for `on_front`.
    options: Any = {name: getattr(flags, name, None) for name in SearchOptions.__annotations__}
    options["time_limit"] = session.remaining()
    if flags.method == ZOOM and flags.zoom is None and can_ask():
        return _search_and_ask(session, order, options)
    with progress_bar(session.remaining()) as on_front:
        options["on_front"] = on_front
        return order.optimize(method=flags.method, zoom=flags.zoom, **options)


def _search_and_ask(session: Session, order: Configuration, options: SearchOptions) -> Front:
    """The two stages of CFB-EA+, between which the user picks an area."""
    survey = order.survey(**options)
    if not survey.areas or survey.front.interrupted:
        return survey.front

    def second_stage(area: str) -> Front:
        with progress_bar(session.remaining()) as on_front:
            return survey.zoom(area, time_limit=session.remaining(), on_front=on_front)

    return zoom_by_hand(survey, second_stage, session.paused)


def _maximized(session: Session, flags: Namespace) -> list[str]:
    """The criteria of this search in which more is better."""
    if flags.minimize or flags.maximize:
        return list(flags.maximize)
    criteria = compiled_of(session.model).knowledge.criteria
    return [criterion.name for criterion in criteria if criterion.maximize]


def _show(front: Front, papers: Json, maximized: list[str], full: bool, number: int | None) -> None:
    from variantry.cli.display.fronts import show_front

    if front.explanation:
        say(describe_conflict(front.explanation))
    else:
        show_front(front, papers, maximized, full, number)


def _write(front: Front, path: Path, model: Path, session: Session) -> None:
    suffix = path.suffix.lower()
    if suffix == ".ttl":
        from variantry.ontology.solutions import solutions_turtle

        text = solutions_turtle(front.to_dict(), model.name, compiled_of(session.model).knowledge)
    elif suffix == ".json":
        text = "".join(_json_pieces(front, {}))
    else:
        text = _csv(front)
    write_atomically(path, text.encode())


def _json_pieces(front: Front, more: Json) -> Iterator[str]:
    """A line of JSON, with more keys at its end. A large front is never held as one text."""
    # The solutions come last, so the text ends in their empty list.
    yield replace(front, solutions=[]).to_json().removesuffix("]}")
    for place, text in enumerate(json_texts(front.solutions)):
        yield f", {text}" if place else text
    yield "], " + to_json(more).removeprefix("{") if more else "]}"
    yield "\n"


def _csv(front: Front) -> str:
    """A row for each solution. The cell of an absent choice is empty, and the inputs come last."""
    records = [solution.criteria | solution.choices for solution in front.solutions]
    columns = list(dict.fromkeys(name for record in records for name in record))
    inputs = front.solutions[0].inputs
    rows = [[*map(record.get, columns), *inputs.values()] for record in records]
    return to_csv([[*columns, *inputs], *rows])
