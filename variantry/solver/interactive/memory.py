"""What one order hands on to the next: solutions, and proofs.

A click only adds a requirement. So whatever an earlier order has ruled out stays ruled out, and
each of its solutions that meets the new requirement still proves its values possible. Only the
model's own variables are carried over, since each requirement numbers its own alike.
"""

from array import array
from collections.abc import Iterable, Iterator, Sequence

from variantry.solver.kernel.core.engine import Engine
from variantry.solver.network.constraints import Literal
from variantry.solver.problem import Problem
from variantry.solver.workspace import Found, Proofs

_MOST_REPLAYS = 24
"""A solution from another network must be filtered again, which costs as much as a brief search."""


def keep_witness(problem: Problem, witness: Sequence[int]) -> Found:
    found = Found(problem.network, array("q", witness))
    problem.caches.keep_witness(found)
    return found


def still_valid(
    problem: Problem, engine: Engine, earlier: Iterable[Found]
) -> Iterator[Sequence[int]]:
    """Those of these solutions that are solutions of the problem. The engine is left as it was."""
    own, replays = problem.compilation.own_variables, 0
    # The latest requirement is the one that most earlier solutions break.
    assumptions = problem.assumptions[::-1]
    for network, witness in earlier:
        same = network is problem.network
        known = len(witness) if same else own
        if not _meets(witness, known, assumptions):
            continue
        if same and network.exact:
            yield witness
        elif replays < _MOST_REPLAYS and not engine.budget.expired:
            replays += 1
            mark = engine.save()
            genes = [witness[var] for var in network.decisions if var < known]
            found = problem.replay(engine, genes) and engine.store.snapshot()
            engine.restore(mark)
            if found:
                yield found


def _meets(witness: Sequence[int], known: int, assumptions: Sequence[Literal]) -> bool:
    """As far as the first `known` variables go. Each click asks this of hundreds of solutions."""
    for var, mask in assumptions:  # noqa: SIM110  A generator would cost more than the test.
        if var < known and not mask >> witness[var] & 1:
            return False
    return True


def inherited_proofs(problem: Problem) -> Proofs | None:
    """Those of the nearest earlier order. A deadline can allow more, so plans inherit nothing."""
    if problem.network.planned:
        return None
    conditions = frozenset(problem.conditions)
    earlier = [each for each in problem.caches.proofs() if each.conditions <= conditions]
    return max(earlier, key=lambda each: len(each.conditions), default=None)
