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
"""The library holds each domain as a list."""
_DUMMY = ""
"""A variable with one value. The library needs one for a constraint that reads no choice."""


def enumerate_solutions(task: Task) -> Outcome:
    problem, engine = task.problem, task.searcher()
    genes = problem.compilation.genes
    knowledge = problem.compilation.knowledge
    solutions = all_solutions(knowledge, problem.conditions, task.budget)
    codes = {choice.path: _codes(task, choice.path) for choice in knowledge.choices}
    count, ties = 0, NearTies(task)
    try:
        for solution in solutions:
            count += 1
            mark = engine.save()
            # An absent interval is parked at its first value.
            fixed = all(
                _fix(engine, genes[path].var, codes[path].get(value, [0]))
                for path, value in solution.items()
            )
            if fixed and problem.replay(engine, ()):
                ties.add(engine.store)
            elif not task.budget.expired:
                raise AssertionError(f"the network rejects the solution {solution}")
            engine.restore(mark)
            task.report()
    except OutOfTimeError:
        return Outcome(NAME, False, statistics={"solutions": count})
    candidates = ties.solutions() if any(task.errors) else None
    proved = not task.budget.expired
    return Outcome(NAME, proved, statistics={"solutions": count}, solutions=candidates)


def _codes(task: Task, path: str) -> dict[Value, list[int]]:
    """For each value of a choice, the values of its variable that stand for it."""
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
    puzzle.addVariable(_DUMMY, [None])
    for field in knowledge.choices:
        if size_of(field.domain or ()) > LARGEST_DOMAIN:
            message = f"'{field.path}' has more than {LARGEST_DOMAIN:,} values to list"
            raise DeclinedError(message, "narrow its range, or use another method")
        values: list[Value] = list(field.domain or ())
        if field.guard is TRUE:
            puzzle.addVariable(field.path, values)
        else:
            puzzle.addVariable(field.path, [*values, None])
            test, scope = _check(knowledge, field.guard, budget, field)
            puzzle.addConstraint(test, scope)
    rules = [
        apply("or", apply("not", each.guard), each.condition) for each in knowledge.constraints
    ]
    for condition in (*rules, *conditions):
        test, scope = _check(knowledge, condition, budget)
        puzzle.addConstraint(test, scope)
    return _until_expired(puzzle.getSolutionIter(), budget)


def _until_expired(found: Iterator[dict[str, Value]], budget: Budget) -> Iterator[dict[str, Value]]:
    for solution in found:
        if budget.expired:
            raise OutOfTimeError
        yield {path: value for path, value in solution.items() if path != _DUMMY}


def _check(
    knowledge: KnowledgeBase, term: Term, budget: Budget, guarded: Field | None = None
) -> tuple[Callable[..., bool], list[str]]:
    """A test that the term holds, or that it holds exactly when `guarded` has a value."""
    fields = fields_behind([term], knowledge.fields)
    scope = [field.path for field in fields if field.domain is not None]
    scope.append(guarded.path if guarded else _DUMMY)

    def test(*values: Value) -> bool:
        if budget.expired:
            raise OutOfTimeError
        choices = {path: [value] for path, value in zip(scope, values, strict=True)}
        [holds] = Evaluation(fields, choices, 1).of(term)
        should_hold = guarded is None or values[-1] is not None
        return bool(holds) == should_hold

    return test, scope
