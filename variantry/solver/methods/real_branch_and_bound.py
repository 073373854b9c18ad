"""`branch-and-bound` with real choices: intervals cut configurations, and SciPy tunes the rest."""

from contextlib import suppress

from variantry.solver.branching import cases
from variantry.solver.completion.continuous.descent import DIRECTIONS
from variantry.solver.errors import OutOfTimeError
from variantry.solver.methods.branch_and_bound import NAME
from variantry.solver.task import Outcome, Task


def tune_each(task: Task) -> Outcome:
    """A local optimum proves nothing, so all that this can prove is that there is no solution."""
    engine, archive = task.searcher(watch_objectives=True), task.archive
    engine.completer = task.completers.completer("final")
    directions = DIRECTIONS if len(task.objectives) > 1 else 1
    tuned, exhaustive = 0, False
    with suppress(OutOfTimeError):
        for _ in cases(engine, task.problem.network.free, lambda: archive.has_room(engine.store)):
            tuned += 1
            mark = engine.save()
            for direction in range(directions):
                # The tuner takes its trade-off between the objectives from this number.
                if engine.completer is not None:
                    engine.completer.heritage.seed = direction
                if not task.budget.expired and engine.finish():
                    archive.add(engine.store)
                engine.restore(mark)
            task.report()
        exhaustive = not (engine.inconclusive or task.budget.expired)
    return Outcome(NAME, exhaustive and not archive, statistics={"configurations": tuned})
