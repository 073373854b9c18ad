"""The optimisation methods by name, with what each takes.

`Method.check` is the one place that compares that with what a question needs. A method itself
declines only what it finds out as it works, such as a tree that outgrows the memory.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import NamedTuple

from variantry.solver.errors import DeclinedError
from variantry.solver.methods.needs import Need, has_need
from variantry.solver.task import Outcome, Task


class Refusal(NamedTuple):
    reason: str
    hint: str


_NOT_TAKEN = {
    Need.REAL_CHOICES: Refusal("it does not tune real choices", "use auto, or fix them"),
    Need.PLANT: Refusal("it does not plan a plant", "use auto or dynamic-programming"),
    Need.PLANT_DETAILS: Refusal(
        "it reads only a plant's whole cost and time, and only to keep them low", "use messy-ga"
    ),
    Need.POOLS: Refusal("it does not schedule pools", "use auto or cp-sat"),
    Need.ROUNDED_DURATIONS: Refusal("its durations are rounded", "use auto"),
    Need.OPEN_COMPARISONS: Refusal(
        "rounding leaves some of its comparisons open", "use branch-and-bound"
    ),
    Need.FRACTIONAL_POWERS: Refusal("it does not take fractional powers", "use auto"),
}
"""What a method says of each need that it does not take. The first that applies is said."""

_MISSING = {Need.PLANT: Refusal("no criterion or rule reads a plant", "use auto")}
"""What a method says if the question lacks something that it requires."""


@dataclass(frozen=True)
class Method:
    """Call it with a task. It raises `DeclinedError` for a question that it does not take."""

    function: str
    """Its dotted path within this package."""
    takes: Need
    requires: Need = Need.NOTHING
    proves: bool = False
    """Whether it runs until it has a proof, if it is given no time limit."""
    wording: Mapping[Need, Refusal] = field(default_factory=dict)
    """Its own words for needs that it does not take. These are tried first, in this order."""
    declines_late: Need = Need.NOTHING
    """What it does not take, but declines only on meeting it, since it may finish before that."""
    with_reals: "Method | None" = None
    """What runs in its stead where the question reads real choices."""

    def __call__(self, task: Task) -> Outcome:
        if self.with_reals and has_need(task, Need.REAL_CHOICES):
            return self.with_reals(task)
        self.check(task)
        # Imported only now, so that nobody waits for a library that they do not use.
        module, name = self.function.rsplit(".", 1)
        run: Callable[[Task], Outcome] = getattr(import_module(f"{__package__}.{module}"), name)
        return run(task)

    def check(self, task: Task, settled: Need = Need.NOTHING) -> None:
        """Raise `DeclinedError` unless it takes the task. The caller has seen to the `settled`."""
        for need in self.requires:
            if not has_need(task, need):
                raise DeclinedError(*_MISSING[need])
        allowed = self.takes | self.declines_late | settled
        for need, refusal in (*self.wording.items(), *_NOT_TAKEN.items()):
            if need not in allowed and has_need(task, need):
                raise DeclinedError(*refusal)


_EVERYTHING = ~Need.NOTHING
_INEXACT_NUMBERS = Need.OPEN_COMPARISONS | Need.FRACTIONAL_POWERS
"""The most that a method takes if it trusts the network alone, which relaxes what is planned."""
_BESIDE_A_PLANT = Refusal("it takes no pools and no real choices beside a plant", "use messy-ga")

METHODS: dict[str, Method] = {
    "auto": Method("auto.auto", takes=_EVERYTHING),
    "elimination": Method(
        "elimination.eliminate",
        takes=Need.NOTHING,
        proves=True,
        # The tables alone may show that there is no solution.
        declines_late=Need.FRACTIONAL_POWERS,
    ),
    "branch-and-bound": Method(
        "branch_and_bound.branch_and_bound",
        takes=_INEXACT_NUMBERS,
        proves=True,
        with_reals=Method("real_branch_and_bound.tune_each", takes=_EVERYTHING),
    ),
    "enumerate": Method("enumeration.enumerate_solutions", takes=_INEXACT_NUMBERS, proves=True),
    "cp-sat": Method(
        "cp_sat.search.cp_sat",
        takes=Need.POOLS | Need.OPEN_COMPARISONS,
        proves=True,
        wording={
            Need.PLANT: Refusal("it does not take plants", "use auto"),
            Need.REAL_CHOICES: Refusal(
                "it does not take real choices that no requirement fixes", "use auto"
            ),
        },
    ),
    "dynamic-programming": Method(
        "plant.exact.plan_exactly",
        takes=Need.PLANT | _INEXACT_NUMBERS,
        requires=Need.PLANT,
        proves=True,
        wording={Need.POOLS: _BESIDE_A_PLANT, Need.REAL_CHOICES: _BESIDE_A_PLANT},
    ),
    "cfb-ea": Method("evolutionary.cfb_ea.evolve", takes=_EVERYTHING),
    "large-neighbourhood": Method("lns.method.large_neighbourhood", takes=_INEXACT_NUMBERS),
    "mcgp": Method("evolutionary.mcgp.coevolve", takes=_EVERYTHING),
    "messy-ga": Method("plant.genetic.messy_ga", takes=_EVERYTHING, requires=Need.PLANT),
    "esa-ga": Method("plant.genetic.esa_ga", takes=_EVERYTHING, requires=Need.PLANT),
}

ZOOM = "cfb-ea+"
"""It runs in two stages, between which the user may choose. It takes what `cfb-ea` takes."""

EXACT = tuple(name for name, method in METHODS.items() if method.proves)
"""Given no time limit, these run until they have a proof."""


def plan_prover(task: Task) -> Method:
    """The method that can prove what is planned. Raises `DeclinedError` if there is none."""
    if has_need(task, Need.PLANT):
        return METHODS["dynamic-programming"]
    if has_need(task, Need.REAL_CHOICES):
        raise DeclinedError("nothing is proved of real choices", "fix them with requirements")
    return METHODS["cp-sat"]
