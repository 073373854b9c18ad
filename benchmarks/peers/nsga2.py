"""pymoo's NSGA-II, with the tables as constraints and everything evaluated in arrays."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from benchmarks.peers.instance import Instance

_MODE_STEPS = 12


class _Encoded(Problem):
    """An operation's gene picks among its undominated modes, so it is never infeasible."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._place = {name: place for place, name in enumerate(instance.costs)}
        self._costs = np.array(list(instance.costs.values()))
        size = self._costs.shape[1]
        self._tables = []
        for scope, rows in instance.tables:
            forbidden = np.ones([size] * len(scope), dtype=int)
            forbidden[tuple(np.array(rows).T)] = 0
            self._tables.append(([self._place[name] for name in scope], forbidden))
        self._modes = []
        for operation in instance.operations:
            by_value = [[m[1:] for m in operation.modes if m[0] == value] for value in range(size)]
            self._modes.append(
                np.array(
                    [
                        [ms[s * len(ms) // _MODE_STEPS] for s in range(_MODE_STEPS)]
                        for ms in by_value
                    ]
                )
            )
        upper = [size - 1] * len(self._place) + [_MODE_STEPS - 1] * len(self._modes)
        super().__init__(
            n_var=len(upper), n_obj=2, n_ieq_constr=1, xl=0, xu=np.array(upper), vtype=int
        )

    def _evaluate(self, x, out, *args, **kwargs) -> None:
        x, count = x.astype(int), len(self._place)
        cost, ends = self._costs[np.arange(count), x[:, :count]].sum(axis=1), []
        for place, operation in enumerate(self._instance.operations):
            mode = self._modes[place][x[:, self._place[operation.choice]], x[:, count + place]]
            ends.append(
                mode[:, 0] + np.max([0 * cost, *(ends[each] for each in operation.before)], axis=0)
            )
            cost = cost + mode[:, 1]
        out["F"] = np.column_stack([cost, np.max(ends, axis=0)])
        out["G"] = sum(forbidden[tuple(x[:, scope].T)] for scope, forbidden in self._tables)


class _Reset(Mutation):
    """The values have no order, so a mutated gene takes any of them."""

    def _do(self, problem, x, *args, random_state=None, **kwargs):
        chance = random_state or np.random.default_rng()
        fresh = chance.integers(0, problem.xu.astype(int) + 1, size=x.shape)
        return np.where(chance.random(x.shape) < 2 / x.shape[1], fresh, x)


def nsga2(instance: Instance, seconds: float, seed: int) -> list[tuple[int, int]]:
    operators = {
        "sampling": IntegerRandomSampling(),
        "crossover": TwoPointCrossover(),
        "mutation": _Reset(),
    }
    algorithm = NSGA2(pop_size=150, **operators)
    result = minimize(_Encoded(instance), algorithm, TimeBasedTermination(seconds), seed=seed)
    return [] if result.F is None else [tuple(point) for point in np.atleast_2d(result.F)]
