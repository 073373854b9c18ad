"""Take a saved order into a model that may have changed since."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from variantry.api.loaded.limits import TimeLimit
from variantry.api.order.configuration import Configuration
from variantry.api.order.state import assuming, is_refuted
from variantry.api.results.core import Conflict
from variantry.files.output import to_json
from variantry.kb.diagnostics import ModelError

_CHECK_OF_ALL_SHARE = 0.5
"""Of the limit on reopening an order. If its requirements clash, each must then be tried."""


def reopened(
    start: Configuration, requirements: Sequence[str], choices: Mapping[str, object] | None = None
) -> Configuration:
    """The order with each requirement and choice that still holds. The earlier of two wins.

    All of it takes the order's time limit once. A requirement that is not decided by then stands.
    """
    limit = TimeLimit(start._time_limit)
    # Nearly always all of them hold, and one search shows it.
    with suppress(ModelError):
        order = assuming(start, requirements, choices)
        if not is_refuted(order, limit.remaining(_CHECK_OF_ALL_SHARE)):
            return order
    order, lapsed = start, {}
    chosen = {
        f"{path} = {to_json(value)}": {path: value} for path, value in (choices or {}).items()
    }
    texts = [*requirements, *chosen]
    for done, text in enumerate(texts):
        # Most are decided at once, so each may take half of the time, and the last all of it.
        share = 1 / min(2, len(texts) - done)
        try:
            timed = order.within(limit.remaining(share))
            order = timed.require(text) if done < len(requirements) else timed.choose(chosen[text])
        except Conflict as conflict:
            lapsed[text] = str(conflict)
        except ModelError as error:
            lapsed[text] = "; ".join(f"{each.message} ({each.hint})" for each in error.diagnostics)
    return Configuration(
        order._compiled, order._statements, order._problem, start._time_limit, lapsed
    )
