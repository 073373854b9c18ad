"""What a question may need of a method, beyond finite choices and exact arithmetic."""

from collections.abc import Callable
from enum import Flag, auto

from variantry.solver.network.constraints import RisingFunction
from variantry.solver.task import Task


class Need(Flag):
    """A pool, a plant, a real choice or a power counts only where the question reads it."""

    NOTHING = 0
    REAL_CHOICES = auto()
    PLANT = auto()
    PLANT_DETAILS = auto()
    """More of a plant than its whole cost and time, or a gain from raising either."""
    POOLS = auto()
    ROUNDED_DURATIONS = auto()
    """Of the jobs that share pools."""
    OPEN_COMPARISONS = auto()
    """Rounding leaves some comparison for the evaluator to decide."""
    FRACTIONAL_POWERS = auto()


def has_need(task: Task, need: Need) -> bool:
    """Whether the task has this one need."""
    return _TESTS[need](task)


def _reads_plant_details(task: Task) -> bool:
    return task.completers.cone.routed and not task.completers.plant_is_plain


def _has_rounded_durations(task: Task) -> bool:
    shop = task.problem.network.shop
    return shop is not None and task.completers.cone.scheduled and bool(shop.margin)


def _has_open_power(task: Task) -> bool:
    """A power that filtering has fixed is only a constant."""
    powers = (each for each in task.completers.cone.definitions if isinstance(each, RisingFunction))
    return any(task.engine.store.count(var) > 1 for power in powers for var in power.scope)


_TESTS: dict[Need, Callable[[Task], bool]] = {
    Need.REAL_CHOICES: lambda task: task.completers.cone.continuous,
    Need.PLANT: lambda task: task.completers.cone.routed,
    Need.PLANT_DETAILS: _reads_plant_details,
    Need.POOLS: lambda task: task.completers.cone.scheduled,
    Need.ROUNDED_DURATIONS: _has_rounded_durations,
    Need.OPEN_COMPARISONS: lambda task: not task.problem.network.exact,
    Need.FRACTIONAL_POWERS: _has_open_power,
}
