"""A filled order, with the source of each of its values."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from variantry.api.loaded.compiled_model import CompiledModel
from variantry.api.order.internal_choices import with_best_internal_choices, with_offered_branches
from variantry.api.results.core import FilledOrder, Source
from variantry.api.solutions.checking import checked_solutions
from variantry.kb.dates import DATES
from variantry.kb.evaluator import Evaluation
from variantry.kb.knowledge import Field
from variantry.kb.terms import TRUE, Apply, Const, Ref, Term, apply, flatten, references
from variantry.kb.values import Reals, Steps, Value
from variantry.solver.errors import OutOfTimeError
from variantry.solver.interactive.explaining import is_feasible
from variantry.solver.interactive.filling import fill
from variantry.solver.interactive.preferences import breaking_least
from variantry.solver.interactive.supports import Supports
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.problem import Problem


def example_of(problem: Problem, budget: Budget) -> Evaluation | None:
    """Every field of some solution, or None if there is none. Raises `OutOfTimeError`."""
    if not is_feasible(problem, budget):
        return None
    knowledge = problem.compilation.knowledge
    evaluation = problem.evaluate([fill(problem, budget)])
    if not evaluation.valid(knowledge.choices, knowledge.constraints, problem.conditions)[0]:
        raise AssertionError("the search returned a solution that the model rejects")
    return evaluation


def filled_order(
    compiled: CompiledModel, problem: Problem, texts: Mapping[str, str], budget: Budget
) -> FilledOrder:
    """The problem must have a solution. Raises `OutOfTimeError`."""
    knowledge = problem.compilation.knowledge
    preferred, breaks_least = breaking_least(with_offered_branches(problem, budget), budget)
    preferred = with_best_internal_choices(compiled, preferred, budget)
    genes = fill(preferred, budget)
    [solution] = checked_solutions(preferred, knowledge.criteria, [genes], texts=texts)
    exact = {path: column[0] for path, column in preferred.compilation.decode([genes]).items()}
    sources = sources_of(problem, exact, solution.choices, budget)
    return FilledOrder(**vars(solution), sources=sources, breaks_least=breaks_least)


def sources_of(
    problem: Problem, values: dict[str, Value], paths: Iterable[str], budget: Budget
) -> dict[str, Source]:
    """For some choices of a solution, which has these `values`. Raises `OutOfTimeError`."""
    knowledge = problem.compilation.knowledge
    pinned = _pinned(problem, values, budget)
    asked = _asked(problem)

    def source(field: Field) -> Source:
        if field.path not in pinned:
            return "proposed"
        return "chosen" if _singles_out(asked.get(field.path, []), field, problem) else "forced"

    return {
        path: "chosen" if path in knowledge.texts else source(knowledge.fields[path])
        for path in paths
    }


def open_dates(
    compiled: CompiledModel, choices: Mapping[str, object], sources: Mapping[str, Source]
) -> list[str]:
    """Those that nothing narrowed, so that they got the first day of all. Nobody wants that."""
    return [
        field.path
        for field in compiled.knowledge.choices
        if field.type.is_date and sources.get(field.path) == "proposed"
        if choices[field.path] == field.publish(DATES.first)
    ]


def _pinned(problem: Problem, values: dict[str, Value], budget: Budget) -> set[str]:
    """The choices that have the same value in every solution."""
    engine, finite = problem.engine(budget), problem.network.finite_decisions
    if engine is None:
        raise OutOfTimeError
    supports = Supports(problem, engine, sorted(finite))
    if budget.expired:
        raise OutOfTimeError
    store = supports.settled().store

    def is_pinned(field: Field) -> bool:
        gene, value = problem.compilation.genes[field.path], values[field.path]
        if gene.var in finite:
            return all(gene.values[code] == value for code in store.values(gene.var))
        # A wide choice is filtered only by its bounds, so it takes a search for another value.
        other = apply("not", apply("==", Ref(field.path), Const(value)))
        return not is_feasible(problem.requiring(other, field.at), budget)

    return {field.path for field in problem.compilation.knowledge.choices if is_pinned(field)}


def _asked(problem: Problem) -> dict[str, list[Term]]:
    """For each field, the parts of the requirements that speak of it alone."""
    asked: dict[str, list[Term]] = {}
    for condition in problem.conditions:
        for term, positive in flatten(condition, "and", True):
            paths = references(term)
            if len(paths) == 1:
                asked.setdefault(paths[0], []).append(term if positive else apply("not", term))
    return asked


def _singles_out(conditions: list[Term], field: Field, problem: Problem) -> bool:
    """Whether the conditions leave one value of the field's domain, even without any rule."""
    if not conditions:
        return False
    gene = problem.compilation.genes[field.path]
    if isinstance(gene.values, Steps) or isinstance(field.domain, Reals):
        # There are too many values to try each one.
        return any(isinstance(each, Apply) and each.operator == "==" for each in conditions)
    values = list(dict.fromkeys(field.domain or ()))
    alone = replace(field, guard=TRUE)
    evaluation = Evaluation([alone], {field.path: values}, len(values))
    return sum(map(bool, evaluation.of(apply("and", *conditions)))) == 1
