"""`count`: the exact number of solutions."""

from argparse import Namespace

import variantry
from variantry.api.order.replies import as_part_of
from variantry.cli.display.output import Status, say
from variantry.cli.session import Session
from variantry.files.output import digits


def run(flags: Namespace) -> Status:
    session = Session(flags)
    try:
        with as_part_of(flags.time_limit):
            order = session.order()
            number = order.count(time_limit=session.remaining(), memory_limit=flags.memory_limit)
    except variantry.Conflict:
        number = 0
    if flags.json:
        session.print_json({"count": digits(number)})
    else:
        say(digits(number))
    # Zero is a count like any other, and no failure.
    return session.status("feasible")
