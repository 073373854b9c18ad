"""One function for each command. Slow imports wait until a command needs them."""

import sys
from argparse import Namespace
from dataclasses import replace

import variantry
from variantry.api.loaded.loading import NoModelError
from variantry.cli.display.output import Status, diagnostics_json, say, show_diagnostics
from variantry.cli.session import Session
from variantry.files.output import PICTURE_SUFFIXES, check_target, digits, to_json, write_atomically


def check(flags: Namespace) -> Status:
    found: list[variantry.Diagnostic] = []
    for path in flags.models:
        try:
            found += variantry.load(path).check(
                thorough=flags.thorough, time_limit=flags.time_limit
            )
        except NoModelError:
            raise
        except variantry.ModelError as error:
            found += error.diagnostics
    found = list(dict.fromkeys(found))
    errors = sum(diagnostic.severity == "error" for diagnostic in found)
    failed = errors > 0 or (flags.strict and bool(found))
    if flags.json:
        print(
            to_json(
                {"status": "faulty" if failed else "ok", "diagnostics": diagnostics_json(found)}
            )
        )
    else:
        show_diagnostics(found, sys.stdout)
        counts = [(errors, "error"), (len(found) - errors, "warning")]
        totals = ", ".join(f"{n} {word}{'s' * (n != 1)}" for n, word in counts if n)
        say(f"{', '.join(map(str, flags.models))}: {totals or 'no faults found'}")
    return Status.NO if failed else Status.DONE


def configure(flags: Namespace) -> Status:
    from variantry.cli import work_orders

    work_orders.check_targets(flags)
    session = Session(flags)
    order = session.order()
    verdict = None if flags.why is None else order.why(flags.why)
    filled = (
        order.within(session.remaining()).fill()
        if flags.fill or work_orders.is_wanted(flags)
        else None
    )
    papers = work_orders.write_papers(session.model, [filled] if filled else [], flags)
    order = order.within(session.remaining())
    if flags.json:
        extras = {"why": verdict, "filled": filled}
        session.print_json(
            order.to_dict() | {k: v.to_dict() for k, v in extras.items() if v} | papers
        )
    else:
        from variantry.cli.display import explanations, tables

        if filled:
            tables.show_filled(filled)
            tables.show_papers(papers)
        if verdict:
            say(explanations.describe_verdict(verdict))
        if not (filled or verdict):
            tables.show_fields(order)
    return session.status("feasible" if filled or verdict else order.status)


def count(flags: Namespace) -> Status:
    session = Session(flags)
    try:
        order = session.order()
        number = order.count(time_limit=session.remaining(), memory_limit=flags.memory_limit)
    except variantry.Conflict:
        number = 0
    if flags.json:
        session.print_json({"count": digits(number)})
    else:
        say(digits(number))
    return session.status("feasible")


def optimize(flags: Namespace) -> Status:
    from variantry.cli import exports, work_orders
    from variantry.cli.commands import fronts

    check_target(flags.output, exports.DATA_SUFFIXES)
    check_target(flags.plot, PICTURE_SUFFIXES)
    work_orders.check_targets(flags)
    session = Session(flags)
    try:
        front = fronts.search(session, flags)
    except variantry.Conflict as conflict:
        front = variantry.Front("infeasible", flags.method, 0, [], explanation=conflict.explanation)
    front = replace(front, seconds=session.elapsed)
    if flags.output and front.solutions:
        exports.write_front(front, flags.output, flags.model)
    if flags.plot and front.solutions:
        exports.plot_front(front, flags.plot)
    try:
        papers = work_orders.write_papers(session.model, front.solutions, flags)
    except ValueError:
        # The search is not lost over a picture.
        if not flags.json:
            fronts.show(front, {}, fronts.maximized(session, flags))
        raise
    if flags.json:
        session.print_json(front.to_dict() | papers)
    else:
        fronts.show(front, papers, fronts.maximized(session, flags))
    return session.status(front.status)


def export(flags: Namespace) -> Status:
    model = variantry.load(flags.model)
    show_diagnostics(model.warnings, sys.stderr)
    text = model.export(flags.to)
    if flags.output:
        write_atomically(flags.output, text.encode())
    if flags.json:
        print(to_json({"file": str(flags.output)} if flags.output else {"text": text}))
    elif not flags.output:
        sys.stdout.buffer.write(text.encode())
    return Status.DONE
