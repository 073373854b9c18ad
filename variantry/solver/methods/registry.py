"""The optimisation methods by name, and `auto`, which chooses among them.

Each is imported when it runs, so that nobody waits for a library that they do not use.
"""

from collections.abc import Callable
from importlib import import_module

from variantry.solver.errors import DeclinedError
from variantry.solver.task import Outcome, Task

Method = Callable[[Task], Outcome]


def _method(module: str, function: str) -> Method:
    def run(task: Task) -> Outcome:
        method: Method = getattr(import_module(f"variantry.solver.methods.{module}"), function)
        return method(task)

    return run


def _without_plans(method: Method, with_reals: Method | None = None) -> Method:
    """The network only relaxes what is planned, so a method that trusts it alone must decline."""

    def run(task: Task) -> Outcome:
        cone = task.completers.cone
        if not cone.planned:
            return method(task)
        if cone.continuous and with_reals:
            return with_reals(task)
        if cone.continuous:
            raise DeclinedError("it does not tune real choices", "use auto, or fix them")
        if cone.routed:
            raise DeclinedError("it does not plan a plant", "use auto or dynamic-programming")
        raise DeclinedError("it does not schedule pools", "use auto or cp-sat")

    return run


METHODS: dict[str, Method] = {
    "auto": _method("auto", "auto"),
    "elimination": _without_plans(_method("elimination", "eliminate")),
    "branch-and-bound": _without_plans(
        _method("branch_and_bound", "branch_and_bound"),
        _method("real_branch_and_bound", "tune_each"),
    ),
    "enumerate": _without_plans(_method("enumeration", "enumerate_solutions")),
    "cp-sat": _method("cp_sat.search", "cp_sat"),
    "dynamic-programming": _method("plant.exact", "plan_exactly"),
    "cfb-ea": _method("evolutionary.cfb_ea", "evolve"),
    "large-neighbourhood": _without_plans(_method("lns.method", "large_neighbourhood")),
    "mcgp": _method("evolutionary.mcgp", "coevolve"),
    "messy-ga": _method("plant.genetic", "messy_ga"),
    "esa-ga": _method("plant.genetic", "esa_ga"),
}

ZOOM = "cfb-ea+"
"""It runs in two stages, between which the user may choose."""

EXACT = ("elimination", "branch-and-bound", "enumerate", "cp-sat", "dynamic-programming")
"""Given no time limit, these run until they have a proof."""
