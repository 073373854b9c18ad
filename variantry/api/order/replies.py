"""The JSON of `optimize`, of `count` and of a fault, for callers in another process."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from variantry.api.model import Model
from variantry.api.results.core import Conflict, Front, Json, LimitError
from variantry.files.output import digits
from variantry.kb.diagnostics import ModelError

FAULTS = (ModelError, LimitError, ValueError)


def failure(error: Exception) -> Json:
    if isinstance(error, ModelError):
        faults = [each for each in error.diagnostics if each.severity == "error"]
        message = "; ".join(each.message for each in faults[:3])
        return {
            "status": "error",
            "message": message,
            "diagnostics": list(map(asdict, error.diagnostics)),
        }
    return {
        "status": "unknown" if isinstance(error, LimitError) else "error",
        "message": str(error),
    }


def optimized(model: Model, requirements: Sequence[str], **options: Any) -> Json:
    """Ctrl-C goes on to the caller, which has more to do than this one search."""
    try:
        order = model.configure(time_limit=options.get("time_limit")).require(*requirements)
        front = order.optimize(**options)
    except Conflict as conflict:
        method = options.get("method", "auto")
        return Front("infeasible", method, 0, [], explanation=conflict.explanation).to_dict()
    if front.interrupted:
        raise KeyboardInterrupt
    return front.to_dict()


def counted(model: Model, requirements: Sequence[str], time_limit: float) -> Json:
    try:
        order = model.configure(time_limit=time_limit).require(*requirements)
        return {"count": digits(order.count(time_limit=time_limit))}
    except Conflict:
        return {"count": "0"}
