"""`quote`: one whole solution to store, or what today's model makes of a stored one."""

from argparse import Namespace
from collections.abc import Iterator

from variantry import Quote, Review
from variantry.api.loaded.limits import CLICK_SECONDS, checked_limit
from variantry.api.order.replies import as_part_of
from variantry.api.results.parts_files import PARTS_SUFFIXES
from variantry.cli.display.output import Status, say
from variantry.cli.session import Session
from variantry.files.output import check_target


def run(flags: Namespace) -> Status:
    check_target(flags.output, (".json",))
    check_target(flags.parts, PARTS_SUFFIXES)
    check_target(flags.odoo, (".csv",))
    if flags.review and (flags.require or flags.choose or flags.order or flags.save):
        raise ValueError("a review takes its choices from the quote; only --input can change")
    flags.time_limit = checked_limit(flags.time_limit, CLICK_SECONDS)
    session = Session(flags)
    with as_part_of(flags.time_limit):
        if flags.review:
            return _review(session, flags)
        quote = session.order().quote()
    session.warn_of_open_dates(quote)
    _write(quote, flags)
    if flags.json:
        session.print_json(quote.to_dict())
    else:
        from variantry.cli.display import tables

        tables.show_quote(quote, session.outputs, flags.full)
    return session.status("feasible")


def _write(quote: Quote, flags: Namespace) -> None:
    if flags.output:
        quote.save(flags.output)
    if flags.parts:
        quote.save_parts_list(flags.parts)
    if flags.odoo:
        quote.save_for_odoo(flags.odoo)


def _review(session: Session, flags: Namespace) -> Status:
    review = session.model.review(
        flags.review, inputs=session.inputs, time_limit=session.remaining()
    )
    if review.quote:
        _write(review.quote, flags)
    if flags.json:
        session.print_json(review.to_dict())
    else:
        say("\n".join(_described(review)))
    return Status.DONE if review.status == "same" else Status.NO


def _described(review: Review) -> Iterator[str]:
    from variantry.cli.display.tables import shown

    yield {
        "same": "The quote still holds, and nothing in it has changed.",
        "changed": "The quote's choices are still allowed, but it has changed.",
        "refused": "The model no longer allows this quote.",
    }[review.status]
    for rule in review.rules:
        yield f"  It breaks {rule}"
    for reason in dict.fromkeys(review.lapsed.values()):
        yield f"  {reason}"
    for path, value in review.added.items():
        yield f"  {path} is a new choice; it would be {shown(value)}"
    for path, change in review.changed.items():
        yield f"  {path}: {shown(change['old'])} -> {shown(change['new'])}"
    if review.bill_of_materials:
        items = (path or "the product's own line" for path in review.bill_of_materials)
        yield f"  the bill of materials differs in {', '.join(items)}"
    if review.routing:
        yield f"  the routing differs in {', '.join(review.routing)}"
    for name in review.preferences:
        yield f'  it now fares otherwise with the preference "{name}"'
    for number, change in review.parts.items():
        old, new = (
            f"{shown(line['quantity'])} {line['unit']} for {shown(line['cost'])}"
            if line
            else "none"
            for line in (change["old"], change["new"])
        )
        yield f"  part {number}: {old} -> {new}"
