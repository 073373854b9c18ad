"""The epsilon-constraint method on HiGHS and on CP-SAT.

Each step minimises the cost within a time bound, and then lowers the bound below that solution's
time. Weakly dominated steps are dropped afterwards, which is faster than breaking ties.
"""

import time
from collections.abc import Callable
from itertools import count

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.peers.instance import Instance

Step = Callable[[int, float], tuple[int, list[int]] | bool]
"""From a time bound and a time limit: the cost and durations, False if infeasible, else True."""


def epsilon_front(
    instance: Instance, step: Step, limit: float
) -> tuple[list[tuple[int, int]], bool]:
    """The points found, and whether they are the whole front."""
    deadline, bound = time.perf_counter() + limit, instance.horizon
    points: list[tuple[int, int]] = []
    while (left := deadline - time.perf_counter()) > 0:
        found = step(bound, left)
        if isinstance(found, bool):
            return points, not found
        cost, ends = found[0], []
        for operation, duration in zip(instance.operations, found[1], strict=True):
            ends.append(max((ends[each] for each in operation.before), default=0) + duration)
        points = [point for point in points if point[0] < cost] + [(cost, max(ends))]
        bound = max(ends) - 1
    return points, False


def highs(instance: Instance, presolve: bool = False) -> Step:
    """A column for each value and each table row, tied by their marginals."""
    columns = count()
    values = {name: [next(columns) for _ in costs] for name, costs in instance.costs.items()}
    cost = {
        c: price
        for name, cs in values.items()
        for c, price in zip(cs, instance.costs[name], strict=True)
    }
    rows: list[tuple[dict[int, int], float, float]] = [
        (dict.fromkeys(cs, 1), 1, 1) for cs in values.values()
    ]

    def tie(name: str, entries: list[tuple[int, int]]) -> None:
        for value, column in enumerate(values[name]):
            rows.append(({column: -1} | {c: 1 for c, its in entries if its == value}, 0, 0))

    for scope, tuples in instance.tables:
        own = [next(columns) for _ in tuples]
        for place, name in enumerate(scope):
            tie(name, [(c, row[place]) for c, row in zip(own, tuples, strict=True)])
    durations, ends = [], []
    for operation in instance.operations:
        modes = {next(columns): mode for mode in operation.modes}
        tie(operation.choice, [(c, mode[0]) for c, mode in modes.items()])
        cost |= {c: mode[2] for c, mode in modes.items()}
        durations.append({c: mode[1] for c, mode in modes.items()})
        ends.append(next(columns))
        for before in [{ends[each]: 1} for each in operation.before] or [{}]:
            rows.append((durations[-1] | before | {ends[-1]: -1}, -np.inf, 0))
    size = next(columns)
    matrix = sparse.dok_array((len(rows), size))
    for number, (entries, _, _) in enumerate(rows):
        for column, weight in entries.items():
            matrix[number, column] = weight
    constraints = LinearConstraint(
        matrix.tocsr(), [row[1] for row in rows], [row[2] for row in rows]
    )
    objective = np.array([cost.get(column, 0) for column in range(size)])
    # Whole values and modes make the rows of the tables whole too.
    integral = np.array([column in cost for column in range(size)])

    def step(bound: int, limit: float) -> tuple[int, list[int]] | bool:
        upper = np.ones(size)
        upper[ends] = bound
        options = {"time_limit": limit, "mip_rel_gap": 0, "presolve": presolve}
        result = milp(
            objective,
            constraints=constraints,
            integrality=integral,
            bounds=Bounds(0, upper),
            options=options,
        )
        if result.status != 0:
            return result.status != 2
        return round(result.fun), [
            round(sum(result.x[c] * d for c, d in each.items())) for each in durations
        ]

    return step


def tuned_highs(instance: Instance, bounds: list[int]) -> Step:
    """With presolve or without, whichever is faster at some sample bounds. It varies by model."""

    def seconds(step: Step) -> float:
        started = time.perf_counter()
        for bound in bounds:
            step(bound, 10)
        return time.perf_counter() - started

    return min((highs(instance, presolve) for presolve in (False, True)), key=seconds)


def cp_sat(instance: Instance) -> Step:
    """The same columns as Booleans, which gives it a strong linear relaxation to search by."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    values = {
        name: [model.new_bool_var("") for _ in costs] for name, costs in instance.costs.items()
    }
    cost = [
        b * price
        for name, bs in values.items()
        for b, price in zip(bs, instance.costs[name], strict=True)
    ]
    for literals in values.values():
        model.add_exactly_one(literals)

    def columns(scope: list[str], rows: list[tuple[int, ...]]) -> list:
        own = [model.new_bool_var("") for _ in rows]
        for place, name in enumerate(scope):
            for value, literal in enumerate(values[name]):
                model.add(
                    sum(b for b, row in zip(own, rows, strict=True) if row[place] == value)
                    == literal
                )
        return own

    for table in instance.tables:
        columns(*table)
    makespan = model.new_int_var(0, instance.horizon, "")
    durations, ends = [], []
    for operation in instance.operations:
        modes = list(
            zip(columns([operation.choice], operation.modes), operation.modes, strict=True)
        )
        cost += [b * mode[2] for b, mode in modes]
        durations.append(sum(b * mode[1] for b, mode in modes))
        ends.append(model.new_int_var(0, instance.horizon, ""))
        for start in [ends[each] for each in operation.before] or [0]:
            model.add(ends[-1] >= start + durations[-1])
        model.add(makespan >= ends[-1])
    model.minimize(sum(cost))

    def step(bound: int, limit: float) -> tuple[int, list[int]] | bool:
        model.add(makespan <= bound)
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = limit
        solver.parameters.num_workers = 1
        solver.parameters.linearization_level = 2
        solver.parameters.search_branching = cp_model.LP_SEARCH
        solver.parameters.cp_model_presolve = False
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
        status = solver.solve(model)
        if status != cp_model.OPTIMAL:
            return status != cp_model.INFEASIBLE
        return round(solver.objective_value), list(map(solver.value, durations))

    return step
