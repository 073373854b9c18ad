"""Find a solution by CaDiCaL, which keeps what it has learned from one order to the next."""

from collections.abc import Iterator
from contextlib import contextmanager

from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.methods.sat.encoding import Encoding
from variantry.solver.methods.sat.sums import add_sums
from variantry.solver.network.constraints import StepFunction, Table
from variantry.solver.task import Outcome, Task

NAME = "cadical"

_MOST_CELLS = 200_000
"""A table's rows become clauses, one for each cell. Larger tables suit the join tree."""


def satisfy(task: Task, seconds: float) -> Outcome:
    """For a task without objectives."""
    problem, store = task.problem, task.engine.store
    if not problem.network.exact:
        raise DeclinedError("it only finds solutions of exact networks", "")
    decisions = sorted(problem.network.finite_decisions)
    narrowed = [(var, store.mask(var)) for var in decisions]
    try:
        with _encoding(task) as encoding:
            values = encoding.solve(
                [*problem.assumptions, *narrowed], decisions, seconds, task.budget
            )
    except OutOfTimeError:
        return Outcome(NAME, False)
    if values is not None:
        engine = task.searcher()
        if not (engine.fix(list(values), list(values.values())) and problem.replay(engine, ())):
            # The caller has narrowed something that the clauses do not speak of.
            raise DeclinedError("the network rejects its answer", "")
        task.archive.add(engine.store)
    return Outcome(NAME, True)


@contextmanager
def _encoding(task: Task) -> Iterator[Encoding]:
    """A solver that no other thread is using."""
    cone = task.completers.cone
    comparisons = tuple(each for each in cone.definitions if isinstance(each, StepFunction))
    idle: list[Encoding | None] = task.problem.caches.solvers.get((cone.tables, comparisons), list)
    try:
        encoding = idle.pop()
    except IndexError:
        encoding = _encoded(task)
    if encoding is None:
        idle.append(None)
        raise DeclinedError("its rules are not logic and small sums", "")
    # Whatever else is raised may have struck while it was adding clauses.
    try:
        yield encoding
    except OutOfTimeError:
        idle.append(encoding)
        raise
    idle.append(encoding)


def _encoded(task: Task) -> Encoding | None:
    cone = task.completers.cone
    tables = (each for each in cone.tables if isinstance(each, Table))
    if sum(len(table.scope) * len(table.columns[0]) for table in tables) > _MOST_CELLS:
        return None
    encoding = Encoding(cone.network)
    try:
        add_sums(encoding, cone)
    except DeclinedError:
        return None
    encoding.add_tables(cone.tables)
    return encoding
