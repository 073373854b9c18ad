"""`configure`: show what is still possible under an order, or the conflict."""

from argparse import Namespace

from variantry import Configuration, FilledOrder, Verdict
from variantry.api.results.core import Json
from variantry.cli import work_orders
from variantry.cli.display.explanations import describe_verdict
from variantry.cli.display.output import Status, say
from variantry.cli.session import Session


def run(flags: Namespace) -> Status:
    work_orders.check_targets(flags)
    session = Session(flags)
    order = session.order()
    verdict = None if flags.why is None else order.why(flags.why)
    filled, papers = None, {}
    if flags.fill or work_orders.is_wanted(flags):
        filled = order.within(session.remaining()).fill()
        papers = work_orders.write_papers(session.model, [filled], flags)
    order = order.within(session.remaining())
    if flags.json:
        answer = order.to_dict()
        if verdict:
            answer["why"] = verdict.to_dict()
        if filled:
            answer["filled"] = filled.to_dict()
        session.print_json(answer | papers)
    else:
        _show(order, verdict, filled, papers)
    # Either of these shows that there is a solution, so the fields need not be filtered for it.
    return session.status("feasible" if filled or verdict else order.status)


def _show(
    order: Configuration, verdict: Verdict | None, filled: FilledOrder | None, papers: Json
) -> None:
    from variantry.cli.display import tables

    if filled:
        tables.show_filled(filled)
        tables.show_papers(papers)
    if verdict:
        say(describe_verdict(verdict))
    if not (filled or verdict):
        tables.show_fields(order)
