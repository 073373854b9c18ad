"""The exact methods for a question about choices alone, in turns.

None of them is fast on every model, and which one is cannot be told beforehand. So each gets a
slice of time, and the slices grow until one finishes. All share the task's archive, so each goes
on from what the others have found. The time that is lost is a small multiple of the winner's.
"""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.methods.by_pieces import by_pieces
from variantry.solver.methods.elimination import eliminate_briefly
from variantry.solver.methods.intervals import has_wide_arithmetic, split_intervals
from variantry.solver.methods.plain_sums import least_sum
from variantry.solver.methods.registry import METHODS
from variantry.solver.methods.settling import settle
from variantry.solver.methods.totals.turns import add_up_totals, totals_lead
from variantry.solver.task import Outcome, Task
from variantry.solver.turn_order import TurnOrder

if TYPE_CHECKING:
    from variantry.solver.methods.cp_sat.search import Turns
    from variantry.solver.methods.lns.annealing import Annealing

Turn = Callable[[Task, float], Outcome]
"""A method, for about so many seconds. It raises `DeclinedError` to get no further turn."""

_FIRST_SLICE = 0.05
_SLICE_PER_CONSTRAINT = 1e-5
"""In seconds. A method takes about this long to be set up, so a shorter slice would be lost."""
_GROWTH = 4
"""Most methods start afresh in each turn, and all the earlier ones come to a third of the last."""
_LONG_SLICES = 4
"""For halving and CP-SAT, which seldom show anything in less."""
_SAT_SLICES = 8
"""CaDiCaL loses nothing when it is stopped, and it is the best at what it takes."""
_PLAIN_SEARCH_SLICES = 0.5
"""It wins at once or not at all."""
_ANNEALING_SLICES = 4
"""For a front. The exact methods find good single solutions too, but few points of a front."""
_FEW_VARIABLES = 300
"""Up to this many, halving gets as long a turn as CP-SAT."""
_MANY_TERMS = 300
"""With more definitions, a turn of the tree takes longer than CP-SAT's process needs to start."""
_MANY_TERMS_IN_GROUPS = 100
"""The same where CP-SAT can count instances by their patterns."""
_SEVERAL = 2
"""Questions with this many objectives, or more, are of one kind."""


def solve_exactly(task: Task, without: Collection[str] = ()) -> Outcome:
    """It ends unproved when time runs out, or when every exact method has declined."""
    return settle(task, _in_turns(task, without))


def _in_turns(task: Task, without: Collection[str]) -> Outcome:
    kind = min(len(task.objectives), _SEVERAL)
    order = task.problem.caches.turn_orders.setdefault(kind, TurnOrder())
    early = order.favouring("totals") if totals_lead(task) else []
    provers = _provers([*early, order.leader or _likely_winner(task)], without)
    improver = None if "annealing" in without else _Annealing()
    seconds = _FIRST_SLICE + _SLICE_PER_CONSTRAINT * len(task.problem.network.constraints)
    outcome, least = Outcome("elimination", False), [low for low, _ in task.bounds]
    waiting = list(provers)
    while provers and not task.budget.expired:
        for name, turn in list(provers.items()):
            waiting = [each for each in waiting if each != name]
            has_rivals = len(provers) > 1 or improver is not None
            own = seconds * order.slices(name) if has_rivals else task.budget.remaining
            try:
                outcome = turn(task, own)
            except DeclinedError:
                del provers[name]
                continue
            if outcome.proved:
                order.note_win(name)
                return outcome
            least = list(map(max, least, outcome.least or least))
            if task.budget.expired:
                order.note_timeout(waiting)
                return replace(outcome, least=least)
        if improver is not None:
            try:
                outcome = improver(task, seconds)
            except DeclinedError:
                improver = None
            if outcome.proved:
                return outcome
        seconds *= _GROWTH
    return replace(outcome, least=least)


def _provers(first: list[str | None], without: Collection[str]) -> dict[str, Turn]:
    """Those that decline soonest go first. The tree takes independent pieces in its stride."""
    every: dict[str, Turn] = {
        "cadical": _satisfy,
        "intervals": _split_intervals,
        "elimination": _eliminate,
        "branch-and-bound": _search_plainly,
        "totals": add_up_totals,
        "pieces": _by_pieces,
        "cp-sat": _CpSat(),
    }
    names = dict.fromkeys([*filter(None, first), *every])
    return {name: every[name] for name in names if name not in without}


def _likely_winner(task: Task) -> str | None:
    """A limit on a long sum leaves the tree many partial sums, and suits linear bounds.

    So does any limit where instances are interchangeable, which the tree goes through one by one.
    """
    if len(task.objectives) != 1 or has_wide_arithmetic(task):
        return None
    cone = task.problem.cone(task.objectives)
    if not cone.has_arithmetic_rules:
        return None
    has_groups = task.symmetry is not None and bool(task.symmetry.groups)
    most_terms = _MANY_TERMS_IN_GROUPS if has_groups else _MANY_TERMS
    return "cp-sat" if len(cone.definitions) > most_terms else None


def _satisfy(task: Task, seconds: float) -> Outcome:
    if task.objectives:
        raise DeclinedError("it does not optimise", "")
    from variantry.solver.methods.sat.method import satisfy

    return satisfy(task, _SAT_SLICES * seconds)


def _split_intervals(task: Task, seconds: float) -> Outcome:
    if not has_wide_arithmetic(task):
        raise DeclinedError("it has only small choices and their sums", "")
    # The others seldom win on a few choices with wide ranges, and each turn starts afresh.
    is_small = len(task.problem.network.variables) <= _FEW_VARIABLES
    return split_intervals(task.within(_LONG_SLICES * seconds if is_small else seconds))


def _eliminate(task: Task, seconds: float) -> Outcome:
    METHODS["elimination"].check(task)
    return least_sum(task, seconds) or eliminate_briefly(task, seconds)


def _search_plainly(task: Task, seconds: float) -> Outcome:
    """Tight tables make a tree wide, but may leave filtering so little that it needs no bounds."""
    if len(task.objectives) != 1 or task.problem.cone(task.objectives).has_arithmetic_rules:
        raise DeclinedError("it needs bounds", "")
    METHODS["branch-and-bound"].check(task)
    from variantry.solver.methods.branch_and_bound import NAME, plain_search

    return Outcome(NAME, plain_search(task.within(_PLAIN_SEARCH_SLICES * seconds)))


class _CpSat:
    """It keeps its model and its bounds from one turn to the next."""

    def __init__(self) -> None:
        self._turns: Turns | None = None

    def __call__(self, task: Task, seconds: float) -> Outcome:
        if self._turns is None:
            METHODS["cp-sat"].check(task)
            from variantry.solver.methods.cp_sat.search import Turns

            self._turns = Turns(task)
        # Its process may have to start, and each turn begins with a presolve.
        return self._turns.run(_LONG_SLICES * seconds)


class _Annealing:
    """It proves nothing but that there is a solution. Good ones let the others cut more."""

    def __init__(self) -> None:
        self._annealing: Annealing | None = None

    def __call__(self, task: Task, seconds: float) -> Outcome:
        if task.completers.cone.planned:
            raise DeclinedError("it does not plan", "")
        from variantry.solver.methods.lns.annealing import Annealing

        with suppress(OutOfTimeError):
            self._annealing = self._annealing or Annealing(task)
            slices = _ANNEALING_SLICES if len(task.objectives) > 1 else 1
            self._annealing.resume(task.budget.share(slices * seconds))
        return Outcome("large-neighbourhood", bool(task.archive and not task.objectives))


def _by_pieces(task: Task, seconds: float) -> Outcome:
    """No method does better on the whole than on its pieces, so this keeps the turn."""
    return by_pieces(task, lambda piece: _in_turns(piece, without=["pieces", "totals"]))
