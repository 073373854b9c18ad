"""Run a search for the command line, and show its front."""

import time
from argparse import Namespace
from typing import Any

from variantry import Front
from variantry.api.optimize.options import SearchOptions
from variantry.api.results.core import Json
from variantry.cli.display.explanations import describe_conflict
from variantry.cli.display.output import say
from variantry.cli.display.progress import can_ask, progress_bar, zoom_by_hand
from variantry.cli.session import Session


def search(session: Session, flags: Namespace) -> Front:
    order, method, zoom = session.order(), flags.method, flags.zoom
    options: Any = {name: getattr(flags, name, None) for name in SearchOptions.__annotations__}
    options["time_limit"] = session.remaining()
    if method != "cfb-ea+" or zoom is not None or not can_ask():
        with progress_bar(session.remaining()) as options["on_front"]:
            return order.optimize(method=method, zoom=zoom, **options)
    survey = order.survey(**options)
    if not survey.areas or survey.front.interrupted:
        return survey.front
    asked = time.perf_counter()

    def second_stage(area: str) -> Front:
        nonlocal asked
        # The time that the user takes to answer is not the search's.
        session.started, asked = session.started + time.perf_counter() - asked, time.perf_counter()
        with progress_bar(session.remaining()) as on_front:
            return survey.zoom(area, time_limit=session.remaining(), on_front=on_front)

    return zoom_by_hand(survey, second_stage)


def maximized(session: Session, flags: Namespace) -> list[str]:
    """The criteria of this search in which more is better."""
    if flags.minimize or flags.maximize:
        return list(flags.maximize)
    return [each.name for each in session.model._compiled.knowledge.criteria if each.maximize]


def show(front: Front, papers: Json, maximized: list[str]) -> None:
    from variantry.cli.display.tables import show_front

    if front.explanation:
        say(describe_conflict(front.explanation))
    else:
        show_front(front, papers, maximized)
