"""The exact number of solutions.

A network's solutions are the model's, one to one, except in two ways. A plan is no choice, and it
takes a planner to know that one exists. A guess at a comparison that rounding left open is no
choice either, and only the evaluator knows the truth. For both, the choices behind them are gone
through case by case, and the other choices are counted.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from variantry.kb.evaluator import Evaluation, fields_behind
from variantry.kb.terms import TRUE
from variantry.solver.branching import cases
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.interactive.count_routes import Counter
from variantry.solver.interactive.oracle import Oracle
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.core.store import Store
from variantry.solver.network.cone import Cone
from variantry.solver.network.constraints import Constraint, Literal, Network, Table
from variantry.solver.network.propagation import assume
from variantry.solver.problem import Problem


def count_solutions(problem: Problem, budget: Budget, memory: int) -> int:
    """Raises `OutOfTimeError`, or `DeclinedError` if memory would run out."""
    try:
        return _count(problem, budget, memory)
    except OutOfTimeError as error:
        error.args = ("fix some choices with requirements, or allow more time",)
        raise


def _count(problem: Problem, budget: Budget, memory: int) -> int:
    engine = problem.engine(budget)
    if engine is None:
        return 0
    if engine.interrupted:
        raise OutOfTimeError
    if problem.network.floating:
        if problem.network.reals:
            raise DeclinedError("a real choice has no count, until a requirement fixes it", "")
        raise DeclinedError("floating point gives it no exact values", "use a lookup instead")
    network = _counted_part(problem)
    counter = Counter(problem, network, engine, memory)
    if problem.cone().planned:
        if not network.exact:
            raise DeclinedError("rounding leaves some of its comparisons open", "")
        return sum(map(counter.count, _planned_cases(problem, network, engine)))
    if not network.exact:
        return sum(map(counter.count, _judged_cases(problem, network, engine)))
    return counter.count(engine)


def _counted_part(problem: Problem) -> Network:
    """The network without what no rule or requirement reads, and with no plan as a decision."""
    network, cone = problem.network, problem.cone()
    if not network.exact:
        # A guess restricts nothing, so its table is taken for its definition.
        defining = replace(network, constraints=list(_guesses_defined(network)))
        cone = Cone(defining, problem.assumed)
    idle = set(cone.idle)
    constraints = [each for place, each in enumerate(network.constraints) if place not in idle]
    guesses = network.guesses
    if guesses:
        guesses = guesses.intersection(var for each in constraints for var in each.scope)
    left_out = network.planned | (network.guesses - guesses)
    decisions = [var for var in network.decisions if var not in left_out]
    return replace(network, constraints=constraints, decisions=decisions, guesses=guesses)


def _guesses_defined(network: Network) -> Iterator[Constraint]:
    """A guess first appears in the table that ties it to its comparison."""
    unseen = set(network.guesses)
    for each in network.constraints:
        if isinstance(each, Table) and each.result is None and each.scope[-1] in unseen:
            unseen.remove(each.scope[-1])
            yield replace(each, result=each.scope[-1], inputs=each.scope[:-1])
        else:
            yield each


def _choices_behind(problem: Problem, network: Network, sources: Collection[int]) -> list[int]:
    """What settles the sources, and every rule and requirement that depends on them."""
    whole = problem.network
    after = whole.downstream(sources)
    rules = [each for each in network.constraints if each.result is None]
    rules = [each for each in rules if not after.isdisjoint(each.scope)]
    definitions = [each for each in network.constraints if each.result is not None]
    needed = [*sources, *after.intersection(problem.assumed), *(v for r in rules for v in r.scope)]
    behind = Cone(replace(whole, constraints=definitions), needed)
    read = {var for each in (*rules, *behind.tables, *behind.definitions) for var in each.scope}
    if whole.shop and behind.scheduled:
        read.update(whole.shop.variables)
    return [var for var in whole.free if var in read and var not in after]


def _planned_cases(problem: Problem, network: Network, engine: Engine) -> Iterator[Engine]:
    """Each case of what a plan depends on, fixed at one plan if it has any."""
    planned = list(problem.cone().planned)
    for _ in cases(engine, _choices_behind(problem, network, planned)):
        witness = Oracle(problem, engine, symmetric=False).solve()
        if witness:
            yield _fixed(engine, planned, [witness[var] for var in planned])


def _judged_cases(problem: Problem, network: Network, engine: Engine) -> Iterator[Engine]:
    """Few solutions lie within the rounding error of a comparison. All the others are one case.

    Those few are grouped by their first open comparison, since no guess has a say in that.
    """
    guesses, budget = list(network.guesses), engine.budget
    relevant = _choices_behind(problem, network, guesses)
    certain: list[Literal] = []
    for doubt in network.doubts:
        doubtful = _assuming(engine, [*certain, doubt], budget)
        certain.append(Literal(doubt.var, ~doubt.mask))
        if doubtful is not None:
            yield from _accepted_cases(problem, doubtful, relevant, guesses)
    rest = _assuming(engine, certain, budget)
    if rest is not None:
        yield rest


def _accepted_cases(
    problem: Problem, engine: Engine, relevant: Sequence[int], guesses: Sequence[int]
) -> Iterator[Engine]:
    """The cases that the evaluator accepts. One solution speaks for its whole case."""
    # The guesses that no rule reads are no part of a case, and the search sets them at random.
    accepts, engine.verifier = problem.verifier(with_fields=False), None
    for _ in cases(engine, relevant):
        solved = engine.copy(engine.budget)
        found = Search(solved, problem.network.free).solve()
        if found is None or solved.interrupted:
            raise OutOfTimeError
        if found and accepts(solved.store) and _absent_are_at_rest(problem, solved.store):
            yield _fixed(engine, guesses, solved.store.lows(guesses))


def _absent_are_at_rest(problem: Problem, store: Store) -> bool:
    """A wrong guess at a guard lets an absent choice take any value, which must not count."""
    compilation, knowledge = problem.compilation, problem.compilation.knowledge
    guarded = [choice for choice in knowledge.choices if choice.guard is not TRUE]
    values = compilation.decode([store.lows(problem.network.decisions)])
    fields = fields_behind([choice.guard for choice in guarded], knowledge.fields)
    evaluation = Evaluation(fields, values, 1)
    for choice in guarded:
        if not evaluation.of(choice.guard)[0]:
            gene = compilation.genes[choice.path]
            if problem.network.variables[gene.var].finite:
                at_rest = values[choice.path][0] is None
            else:
                at_rest = store.bounds(gene.var) == (0, 0)
            if not at_rest:
                return False
    return True


def _assuming(engine: Engine, literals: Sequence[Literal], budget: Budget) -> Engine | None:
    case = assume(engine, literals, budget)
    if case is not None and case.interrupted:
        raise OutOfTimeError
    return case


def _fixed(engine: Engine, variables: Sequence[int], values: Sequence[int]) -> Engine:
    """A copy with these values of one of its solutions, so only time can make it fail."""
    case = engine.copy(engine.budget)
    if not case.fix(list(variables), list(values)):
        raise OutOfTimeError
    return case
