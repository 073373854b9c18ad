"""`configure`: show what is still possible under an order, or the conflict."""

from argparse import Namespace

from variantry import Configuration, FilledOrder, Options, Verdict
from variantry.api.loaded.limits import CLICK_SECONDS, checked_limit
from variantry.api.order.replies import WHY_BEFORE_FILL_SHARE, as_part_of
from variantry.api.order.state import keeping, shown_paths
from variantry.api.results.core import Json
from variantry.cli import work_orders
from variantry.cli.display.explanations import describe_verdict
from variantry.cli.display.output import Status, say
from variantry.cli.session import Session

_SECONDS_PER_FIELD = 3e-5
"""To describe a field for the first time, as measured on a model with 18,616 of them."""
_MOST_PRINTING_SHARE = 0.5
"""Filtering keeps at least half of the time, however long the printing may take."""
_OPTIONS_SHARE = 0.6
"""Of the time left. They use all that they get on a hard model, and the fields need some too."""


def run(flags: Namespace) -> Status:
    work_orders.check_targets(flags)
    # The default limit is for the whole command too, and not for each of its steps.
    flags.time_limit = checked_limit(flags.time_limit, CLICK_SECONDS)
    session = Session(flags)
    if flags.show:
        # A wrong name fails before any search.
        session.model.configure(inputs=session.inputs).showing(*flags.show)
    order = session.order()
    if flags.show:
        order = order.showing(*flags.show)
    left_out = None
    if not (flags.show or flags.full or flags.json):
        order, left_out = _in_brief(order, session.outputs)
    must_fill = flags.fill or work_orders.is_wanted(flags)
    verdict, filled, papers = None, None, {}
    with as_part_of(flags.time_limit):
        if flags.why is not None:
            share = WHY_BEFORE_FILL_SHARE if must_fill else 1
            verdict = order.within(share * _seconds_left(session)).why(flags.why)
        if must_fill:
            filled = order.within(_seconds_left(session)).fill()
    if filled:
        session.warn_of_open_dates(filled)
        papers = work_orders.write_papers(session.model, [filled], flags)
    options = None
    if flags.options:
        options = order.within(_OPTIONS_SHARE * _seconds_left(session)).options(*flags.options)
    order = order.within(_seconds_for_filtering(session, order, flags.json))
    if flags.json:
        answer = order.to_dict()
        if verdict:
            answer["why"] = verdict.to_dict()
        if filled:
            answer["filled"] = filled.to_dict()
        if options is not None:
            answer["options"] = options.to_dict()
        session.print_json(answer | papers)
    else:
        _show(order, verdict, filled, options, papers, session.outputs, flags.full, left_out)
    # Either of these shows that there is a solution, so the fields need not be filtered for it.
    return session.status("feasible" if filled or verdict else order.status)


def _in_brief(order: Configuration, outputs: set[str]) -> tuple[Configuration, int | None]:
    """The order with only its choices, needs, criteria and outputs, and how many fields it lost.

    No time then goes to the bounds of the others.
    """
    everything = shown_paths(order)
    leading = shown_paths(order.showing("choices"))
    kept = {path: None for path in everything if path in leading or path in outputs}
    if not kept:
        return order, None
    return keeping(order, kept), len(everything) - len(kept)


def _seconds_left(session: Session) -> float:
    seconds = session.remaining()
    assert seconds is not None, "this command always has a limit"
    return seconds


def _seconds_for_filtering(session: Session, order: Configuration, as_json: bool) -> float:
    """What is left, less the time that it takes to print the fields."""
    rows = len(shown_paths(order))
    printing = rows * _SECONDS_PER_FIELD
    if not as_json:
        from variantry.cli.display import tables

        printing += tables.seconds_to_print(rows)
    left = _seconds_left(session)
    return left - min(printing, _MOST_PRINTING_SHARE * left)


def _show(
    order: Configuration,
    verdict: Verdict | None,
    filled: FilledOrder | None,
    options: Options | None,
    papers: Json,
    outputs: set[str],
    full: bool,
    left_out: int | None,
) -> None:
    from variantry.cli.display import tables

    if filled:
        tables.show_filled(filled, outputs)
        tables.show_papers(papers)
    if verdict:
        say(describe_verdict(verdict))
    if options is not None:
        from variantry.cli.display.options import show_options

        show_options(options, full)
    elif not (filled or verdict):
        tables.show_fields(order, left_out)
