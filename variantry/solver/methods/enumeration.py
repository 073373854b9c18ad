"""`enumerate`: every solution, from python-constraint2 and the plain evaluator.

The network only scores the solutions that they find, so this is a second opinion on its filtering.
"""

from collections.abc import Callable, Iterator, Sequence

import constraint

from variantry.kb.evaluator import Evaluation, fields_behind
from variantry.kb.knowledge import Field, KnowledgeBase
from variantry.kb.terms import TRUE, Term, apply
from variantry.kb.values import Value, size_of
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.methods.near_ties import NearTies
from variantry.solver.task import Outcome, Task

NAME = "enumerate"

LARGEST_DOMAIN = 100_000


def enumerate_solutions(task: Task) -> Outcome:
    problem, engine = task.problem, task.searcher()
    genes = problem.compilation.genes
    knowledge = problem.compilation.knowledge
    solutions = all_solutions(knowledge, problem.conditions, task.budget)
    codes = {path: _codes(task, path) for path in (c.path for c in knowledge.choices)}
    count, ties = 0, NearTies(task)
    try:
        for solution in solutions:
            count += 1
            mark = engine.save()
            # An absent interval is parked at its first value.
            chosen = ((genes[path].var, codes[path].get(v, [0])) for path, v in solution.items())
            if all(_fix(engine, *each) for each in chosen) and problem.replay(engine, ()):
                ties.add(engine.store)
            elif not task.budget.expired:
                raise AssertionError(f"the network rejects the solution {solution}")
            engine.restore(mark)
            task.report()
    except OutOfTimeError:
        return Outcome(NAME, False, statistics={"solutions": count})
    exact = ties.solutions() if any(task.errors) else None
    return Outcome(NAME, not task.budget.expired, None, {"solutions": count}, exact)


def _codes(task: Task, path: str) -> dict[Value, list[int]]:
    codes: dict[Value, list[int]] = {}
    for code, value in enumerate(task.problem.compilation.genes[path].values):
        codes.setdefault(value, []).append(code)
    return codes


def _fix(engine: Engine, var: int, codes: list[int]) -> bool:
    if len(codes) == 1:
        return engine.bound(var, codes[0], codes[0])
    return engine.restrict(var, sum(1 << code for code in codes))


def all_solutions(
    knowledge: KnowledgeBase, conditions: Sequence[Term], budget: Budget
) -> Iterator[dict[str, Value]]:
    """Each solution as a value for every choice, None where it is absent."""
    puzzle = constraint.Problem(constraint.BacktrackingSolver())
    # The library needs a variable for each constraint, and a model may have no choice at all.
    puzzle.addVariable("", [None])
    for field in knowledge.choices:
        if size_of(field.domain or ()) > LARGEST_DOMAIN:
            message = f"'{field.path}' has more than {LARGEST_DOMAIN:,} values to list"
            raise DeclinedError(message, "narrow its range, or use another method")
        puzzle.addVariable(field.path, [*(field.domain or ()), *[None] * (field.guard is not TRUE)])
        if field.guard is not TRUE:
            puzzle.addConstraint(*_check(knowledge, field.guard, budget, field))
    rules = [
        apply("or", apply("not", each.guard), each.condition) for each in knowledge.constraints
    ]
    for condition in (*rules, *conditions):
        puzzle.addConstraint(*_check(knowledge, condition, budget))
    return _until_expired(puzzle.getSolutionIter(), budget)


def _until_expired(found: Iterator[dict[str, Value]], budget: Budget) -> Iterator[dict[str, Value]]:
    for solution in found:
        if budget.expired:
            raise OutOfTimeError
        yield {path: value for path, value in solution.items() if path}


def _check(
    knowledge: KnowledgeBase, term: Term, budget: Budget, guarded: Field | None = None
) -> tuple[Callable[..., bool], list[str]]:
    """A test that the term holds, or that it holds exactly when `guarded` has a value."""
    fields = fields_behind([term], knowledge.fields)
    scope = [field.path for field in fields if field.domain is not None]
    scope.append(guarded.path if guarded else "")

    def test(*values: Value) -> bool:
        if budget.expired:
            raise OutOfTimeError
        choices = {path: [value] for path, value in zip(scope, values, strict=True)}
        [holds] = Evaluation(fields, choices, 1).of(term)
        return bool(holds) == (guarded is None or values[-1] is not None)

    return test, scope
