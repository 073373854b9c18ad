"""What all optimisation methods share: one signature, `method(task) -> Outcome`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from variantry.kb.values import Exact
from variantry.solver.completion.completers import Completers
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.pareto.archive import Archive
from variantry.solver.problem import DEFAULT_MEMORY, Problem
from variantry.solver.symmetry import Symmetry

DEFAULT_SECONDS = 30.0
"""When a method that may never finish stops, if it is given no limit."""


@dataclass(frozen=True)
class Settings:
    """The evolutionary defaults are those of Pitiot et al. (2013) for their full models.

    `stop_early` lets a method that proves nothing stop once its front no longer improves.
    """

    seed: int = 0
    workers: int = 1
    memory: int = DEFAULT_MEMORY
    generations: int | None = None
    stop_early: bool = False
    population: int = 150
    archive: int = 100
    crossover_probability: float = 0.8
    mutation_probability: float = 0.4
    backtrack_limit: int = 30
    """For breeding one individual."""
    direct_share: float = 0.1
    """For `mcgp`: the share of a population that generates partners."""
    given: frozenset[str] = frozenset()
    """The options that the user set."""

    def with_defaults(self, **defaults: Any) -> "Settings":
        """With a method's own defaults, for the options that the user did not set."""
        unset = {name: value for name, value in defaults.items() if name not in self.given}
        return replace(self, **unset)


@dataclass(frozen=True)
class Task:
    """Minimise the variables `objectives` into `archive`.

    `engine` is filtered; copy it to change it. `report` tells the caller of progress.
    """

    problem: Problem
    engine: Engine
    objectives: Sequence[int]
    archive: Archive
    budget: Budget
    settings: Settings = field(default_factory=Settings)
    report: Callable[[], None] = lambda: None
    errors: Sequence[Exact] = ()
    """For each objective, how far rounding may move it, if that is enough to change an order."""
    symmetry: Symmetry | None = None
    """Instances that a method may put in order. Whoever narrows `engine` by more than filtering
    and proofs must single out what it has narrowed, or give None."""

    @cached_property
    def completers(self) -> Completers:
        return Completers(self.problem, self.objectives)

    def searcher(self, watch_objectives: bool = False) -> Engine:
        """An engine of the caller's own. It filters the objectives only if they are watched."""
        # A completer needs its inputs filtered, and real choices are tuned on the objectives.
        cone = self.completers.cone
        needed = self.objectives if watch_objectives or cone.continuous else cone.planned
        engine = self.problem.searcher(self.engine, needed)
        engine.budget = self.budget
        return engine

    def within(self, seconds: float) -> "Task":
        """The same task, for a part of the time."""
        return replace(self, budget=self.budget.share(seconds))

    def solutions(self) -> list[list[int]]:
        """The genes of each solution in the archive: its values of the network's decisions."""
        return list(map(self.archive.solution, range(len(self.archive))))

    def empty_archive(self) -> Archive:
        return Archive(self.problem.network.decisions, self.objectives)

    @property
    def bounds(self) -> list[tuple[int, int]]:
        """Those that filtering gives each objective."""
        return [self.engine.store.bounds(var) for var in self.objectives]


@dataclass(frozen=True)
class Outcome:
    """`proved` says that the archive is the whole front; an empty one means no solution.

    No solution beats the front by more than `gap` times its span in every criterion at once.
    """

    method: str
    proved: bool
    gap: float | None = None
    statistics: dict[str, float] = field(default_factory=dict)
    solutions: list[list[int]] | None = None
    """Where objectives are rounded: the genes of solutions that include the exact front."""
    least: Sequence[int] = ()
    """A lower bound on each objective, if the method has better ones than filtering."""
