"""Local search for witnesses: the circuits that a model keeps, and a walker on one of them.

Wiring a circuit costs as much as many walks. So it is wired without the clicks, which only narrow
the domains that a walker keeps to, and serves one order after another.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from variantry.solver.errors import OutOfTimeError
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.evolution.circuit import Circuit
from variantry.solver.kernel.evolution.walker import Walker
from variantry.solver.methods.lns.wiring import Wiring
from variantry.solver.network.cone import Cone
from variantry.solver.network.constraints import Literal, StepFunction
from variantry.solver.problem import Problem

_SECONDS_PER_CONSTRAINT = 1e-5
"""About how long it takes to wire one."""


class _Wired(NamedTuple):
    circuit: Circuit
    families: list[list[int]]


class Walks:
    """For the cone of one question, which must read no plan.

    A walk keeps away from where rounding leaves a comparison open, so it needs no evaluator.
    """

    def __init__(self, problem: Problem, cone: Cone, engine: Engine) -> None:
        self._problem, self._cone, self._engine = problem, cone, engine
        decisions = problem.network.finite_decisions
        self._rules = tuple(each for each in problem.assumptions if each.var not in decisions)
        self._idle: list[_Wired] = problem.caches.circuits.get((cone, self._rules), list)
        self._walks = 0

    @property
    def seconds_to_start(self) -> float:
        """An estimate of what wiring the first walk needs."""
        constraints = len(self._cone.tables) + len(self._cone.definitions)
        return 0.0 if self._idle else _SECONDS_PER_CONSTRAINT * constraints

    @contextmanager
    def walker(self) -> Iterator[tuple[Walker, Circuit]]:
        """One within the engine's domains, and its circuit.

        Raises `OutOfTimeError`, or `DeclinedError` for a constraint that no circuit evaluates.
        """
        try:
            wired = self._idle.pop()
        except IndexError:
            wired = self._wired()
        self._walks += 1
        yield Walker(wired.circuit, self._engine, wired.families, self._walks), wired.circuit
        self._idle.append(wired)

    def _wired(self) -> _Wired:
        budget = self._engine.budget
        root = self._problem.root(budget)
        if root is None or root.interrupted:
            raise OutOfTimeError
        certain = [
            Literal(each.result, sum(1 << label for label in set(each.labels) - each.doubtful))
            for each in self._cone.definitions
            if isinstance(each, StepFunction) and each.doubtful
        ]
        wiring = Wiring(self._cone, root, [*self._rules, *certain], (), budget)
        return _Wired(wiring.circuit, wiring.families())
