"""The JSON of `optimize`, of `count` and of a fault, for callers in another process."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any, NamedTuple

from variantry.api.loaded.compiled_model import CompiledModel
from variantry.api.loaded.limits import TimeLimit, out_of_time
from variantry.api.order.configuration import Configuration
from variantry.api.order.state import is_refuted
from variantry.api.order.stated import StatedOrder
from variantry.api.results.core import Conflict, Front, Json, LimitError
from variantry.files.output import digits, to_json
from variantry.kb.diagnostics import ModelError
from variantry.solver.cancellation import raise_if_cancelled
from variantry.solver.errors import OutOfTimeError

FAULTS = (ModelError, LimitError, ValueError)
"""What a bad or too hard question raises. Anything else is a fault in Variantry itself."""
WHY_BEFORE_FILL_SHARE = 0.5
"""Of the time left. A reason can be cut short and still serve, and a filled order cannot."""
_OPTIONS_SHARE = 0.7
"""Of the time left. Options may use all that they are given, and the fields follow."""
_REQUIRING_SHARE = 0.8
"""Of a limit, to find whether the requirements conflict. The search needs some time too."""
_ERRORS_IN_MESSAGE = 3
"""The message stays one line, and `diagnostics` has them all."""


def failure(error: Exception) -> Json:
    if isinstance(error, ModelError):
        errors = [each for each in error.diagnostics if each.severity == "error"]
        return {
            "status": "error",
            "message": "; ".join(each.message for each in errors[:_ERRORS_IN_MESSAGE]),
            "diagnostics": list(map(asdict, error.diagnostics)),
        }
    status = "unknown" if isinstance(error, LimitError) else "error"
    return {"status": status, "message": str(error)}


def optimized(
    compiled: CompiledModel,
    requirements: Sequence[str],
    choices: Mapping[str, object] | None = None,
    inputs: Mapping[str, object] | None = None,
    **options: Any,
) -> Json:
    """An interruption goes on to the caller, which has more to do than this one search."""
    given = tuple((inputs or {}).items()), tuple((choices or {}).items())
    return front_of(compiled, StatedOrder(tuple(requirements), *given), **options)


def front_of(
    compiled: CompiledModel,
    stated: StatedOrder,
    on_front: Callable[[Front, Configuration], None] | None = None,
    **options: Any,
) -> Json:
    """The same for any order. `on_front` is handed each better front, and the order."""
    limit = TimeLimit(options.get("time_limit"))
    try:
        order = stated.made(compiled, limit.remaining(_REQUIRING_SHARE))
        # With nothing new to require, this only looks for a conflict.
        order.within(limit.remaining(_REQUIRING_SHARE)).require()
        if limit.seconds is not None:
            options["time_limit"] = limit.remaining()
        if on_front:
            options["on_front"] = lambda front: on_front(front, order)
        front = order.optimize(**options)
    except Conflict as conflict:
        method = options.get("method", "auto")
        return Front("infeasible", method, 0, [], explanation=conflict.explanation).to_dict()
    if front.interrupted:
        raise_if_cancelled()
        raise KeyboardInterrupt
    return stated.with_dropped(front.to_dict(), order)


def counted(compiled: CompiledModel, stated: StatedOrder, time_limit: float) -> Json:
    limit = TimeLimit(time_limit)
    with as_part_of(time_limit):
        try:
            order = stated.made(compiled, time_limit)
        except Conflict:
            return {"count": "0"}
        is_empty = is_refuted(order, limit.remaining())
        count = 0 if is_empty else order.count(time_limit=limit.remaining())
    return stated.with_dropped({"count": digits(count)}, order)


class Encoded(NamedTuple):
    """An answer as JSON, and whether asking again could give no more."""

    text: str
    is_settled: bool

    @classmethod
    def of(cls, answer: Json) -> "Encoded":
        return cls(to_json(answer), is_settled(answer))

    def joined(self, other: "Encoded") -> "Encoded":
        """One object with the keys of both. Neither may be empty."""
        text = f"{self.text.removesuffix('}')}, {other.text.removeprefix('{')}"
        return Encoded(text, self.is_settled and other.is_settled)


class Extras(NamedTuple):
    """What `configure` is asked for besides the fields."""

    why: str | None = None
    fill: bool = False
    options: tuple[str, ...] = ()
    switching: bool = False


def extras(order: Configuration, asked: Extras, limit: TimeLimit) -> Json:
    """What `configure` adds to the fields. The answers share what is left of the limit."""
    found = {}
    with as_part_of(limit.seconds):
        if asked.why:
            share = WHY_BEFORE_FILL_SHARE if asked.fill else 1
            found["why"] = order.within(limit.remaining(share)).why(asked.why).to_dict()
        if asked.fill:
            found["filled"] = order.within(limit.remaining()).fill().to_dict()
        if asked.options:
            timed = order.within(limit.remaining(_OPTIONS_SHARE))
            found["options"] = timed.options(*asked.options, switching=asked.switching).to_dict()
    return found


@contextmanager
def as_part_of(seconds: float | None) -> Iterator[None]:
    """A step that runs out of its share names the whole limit, which is the one that was set."""
    try:
        yield
    except LimitError as error:
        if seconds is None or type(error.__context__) is not OutOfTimeError:
            raise
        raise out_of_time(seconds, error.__context__) from None


def is_settled(answer: Json) -> bool:
    """False if any part of it may have been cut short, so that asking again could give more."""
    lists = (each for choices in answer.get("options", {}).values() for each in choices.values())
    return (
        answer.get("status") != "unknown"
        and answer.get("filled", {}).get("breaks_least", True)
        and all(option["proved"] for options in lists for option in options)
        and answer.get("conflict", {}).get("minimal", True)
        and ("why" not in answer or is_settled(answer["why"]))
    )
