"""A quick proof of a schedule whose operations are all settled, without CP-SAT.

The kernel's scheduler finds one. It is the best if a better one fails filtering, which sees the
chains of operations, or if it would leave some pool less time than its work needs.
"""

from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.core.store import Store
from variantry.solver.network.constraints import LIMIT
from variantry.solver.network.lost_time import least_entries, lost_capacity
from variantry.solver.network.resources import Pool, Shop
from variantry.solver.task import Task

NAME = "work-bound"

_FAILURES = 2
"""Each has run the scheduler, and other choices seldom give a better schedule."""
_SCHEDULER_SHARE = 0.1
"""Of the time left. In a large shop its tries could take it all, and then prove nothing."""


def prove_by_work(task: Task) -> bool:
    """Say whether it has put a proved optimum into the archive. Otherwise it adds nothing."""
    network, shop = task.problem.network, task.problem.network.shop
    if shop is None or (watched := _to_minimise(task, shop)) is None:
        return False
    engine = task.searcher(watch_objectives=True)
    engine.completer = scheduler = task.completers.scheduler("final")
    scheduler.budget = task.budget.share(_SCHEDULER_SHARE * task.budget.remaining)
    if not Search(engine, network.free).solve(_FAILURES):
        return False
    rivals = _rivals(task)
    if rivals is None:
        return False
    [best] = engine.store.lows([watched])
    if rivals.bound(watched, -LIMIT, best - 1) and rivals.propagate():
        is_best = any(_is_overfull(pool, shop, rivals.store) for pool in shop.pools)
    else:
        is_best = not rivals.interrupted
    if is_best:
        task.archive.add(engine.store)
    return is_best


def _rivals(task: Task) -> Engine | None:
    """An engine with all that the schedule must beat. None if time has run out."""
    if not task.completers.shortest_only:
        return task.engine.copy(task.budget)
    # A shorter schedule rules it out even if the caller has set that one aside.
    root, free = task.problem.root(task.budget), task.problem.network.free
    if root is None or root.interrupted:
        return None
    engine = root.copy(task.budget)
    return engine if engine.fix(free, task.engine.store.lows(free)) else None


def _to_minimise(task: Task, shop: Shop) -> int | None:
    """A variable whose least value gives the optimum. None if the task is not of this kind."""
    network, store, completers = task.problem.network, task.engine.store, task.completers
    cone = completers.cone
    is_plain = network.exact and not (shop.margin or shop.loose or shop.backdated)
    if len(task.objectives) != 1 or any(task.errors) or not is_plain:
        return None
    if not cone.scheduled or cone.routed or cone.continuous:
        return None
    durations = (job.duration for job in shop.jobs)
    if any(store.count(var) > 1 for var in durations):
        return None
    if not completers.shortest_only:
        return task.objectives[0]
    # With nothing left to choose, all the schedules that count have one length and one value.
    if any(store.count(var) > 1 for var in network.free):
        return None
    if task.problem.deadlines.has_lower_bound or completers.reads_jobs:
        return None
    return shop.ends[0]


def _is_overfull(pool: Pool, shop: Shop, store: Store) -> bool:
    """Whether the work that is certain exceeds what the pool can do while those jobs may run."""
    work, starts, ends, certain = 0, [], [], []
    for number, demand in pool.demands.items():
        job = shop.jobs[number]
        duration, amount = store.lows([job.duration, demand])
        if duration > 0 and amount > 0:
            work += duration * amount
            certain.append(number)
            starts.append(store.bounds(job.start)[0])
            ends.append(store.bounds(job.end)[1])
    if not work or not pool.limited:
        return False
    first, last, capacity = min(starts), max(ends), store.bounds(pool.capacity)[1]
    room = capacity * (last - first)
    # A setup may run while the pool is closed, so the two losses are not added.
    if work + capacity * _least_setups(pool, certain, store) > room:
        return True
    if pool.has_calendar and (shop.origin is None or store.count(shop.origin) == 1):
        origin = 0 if shop.origin is None else store.bounds(shop.origin)[0]
        jobs = [shop.jobs[number] for number in certain]
        lengths = [store.lows([job.duration]) for job in jobs]
        are_whole = all(job.finish is None for job in jobs)
        losses = lost_capacity(
            pool, capacity, origin, (first, last), lengths if are_whole else None
        )
        room -= sum(each.amount * (each.end - each.start) for each in losses)
    return work > room


def _least_setups(pool: Pool, certain: list[int], store: Store) -> int:
    """Each state that is sure to be used must be set up from another, unless it is the first."""
    if not pool.setups or pool.turns:
        return 0
    ranges = {
        number: store.bounds(pool.states[number]) if number in pool.states else (0, 0)
        for number, demand in pool.demands.items()
        if store.bounds(demand)[1] > 0
    }
    possible = {state for low, high in ranges.values() for state in range(low, high + 1)}
    certain_ranges = (ranges[number] for number in certain)
    used = {low for low, high in certain_ranges if low == high}
    entries = least_entries(pool, used, possible).values()
    return sum(entries) - max(entries, default=0)
