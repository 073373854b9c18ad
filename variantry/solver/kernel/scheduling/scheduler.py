"""A schedule builder: serial generation from priorities, and forward-backward improvement.

Jobs are taken in the order of their keys, and each starts as early as its pools allow. So no job
idles, and the starts of one schedule are keys that give it, or a better one, again.
Improvement packs a schedule towards its end and then towards its start, which often closes gaps.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.budget import Budget
from cython.cimports.variantry.solver.kernel.core.engine import Completer, Engine, Heritage
from cython.cimports.variantry.solver.kernel.core.primitives import (
    UNLIMITED,
    below,
    f64,
    i32,
    i64,
    uniform,
)
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.scheduling.scheduler import (
    LATENESS,
    MAKESPAN,
    SCORE_PARTS,
    SUM_OF_ENDS,
    SUM_OF_STARTS,
    Job,
    Level,
)

MUTATION_PROBABILITY = cython.declare(f64, 0.6)
"""How often an inherited order is disturbed. The rest try the parents' order on new choices."""
MOST_MOVED_JOBS = cython.declare(i64, 3)
"""One disturbance moves few jobs, so that most of a good order survives it."""
UNTIMED_WORK = cython.declare(i64, 2_000_000)
"""A try costs about the square of the number of jobs. This much takes some 40 ms, and is done
whatever the clock says, so that a small shop always gets the same schedule."""


class Scheduler(Completer):
    """`shop` is a `resources.Shop`, and `genes` the variables of a solution.

    It makes `tries` random changes to the best order. If it is `inheriting`, the first order comes
    from its `heritage`, and may be `mutating`; otherwise only the choices decide the result.
    In a large shop the tries end early, with the engine's budget or with its own `budget`.
    """

    if TYPE_CHECKING:
        tries: int
        budget: Budget | None
        justifying: bool
        inheriting: bool
        mutating: bool

    def __init__(self, shop: Any, genes: Sequence[int]) -> None:
        count, place = len(shop.jobs), {var: gene for gene, var in enumerate(genes)}
        self.heritage = Heritage()
        self.behind.resize(count)
        self.demands.resize(count)
        entry = cython.declare(Job)
        for number, job in enumerate(shop.jobs):
            entry.slot, entry.gene = (-1, -1) if job.slot is None else (job.slot, place[job.slot])
            entry.earliest, entry.duration = job.earliest, job.duration
            entry.ready, entry.end, entry.process = job.ready, job.end, job.process
            self.jobs.push_back(entry)
            self.before.push_back(job.after)
            for earlier in job.after:
                self.behind[earlier].push_back(number)
        for number, pool in enumerate(shop.pools):
            self.capacities.push_back(pool.capacity)
            for user, var in pool.demands.items():
                self.demands[user].push_back((number, var))
        self.margin, self.chained = shop.margin, shop.chained
        self.justifying = True
        self.duration = self.release = self.due = self.keys = self.start = [0] * count
        self.capacity.resize(len(shop.pools))
        self.profiles.resize(len(shop.pools))
        self.held.resize(count)
        self.order.resize(count)
        self.ends.resize(len(shop.ends))
        self.score.resize(SCORE_PARTS)

    def complete(self, engine: Engine) -> bool:
        least = self.read(engine.store)
        self.best_score.assign(SCORE_PARTS, INFINITY)
        self.random = self.heritage.seed if self.inheriting else 0
        if self.inheriting and self.heritage.mother != cython.NULL:
            self.inherit(self.heritage.mother, self.heritage.father)
        else:
            self.rank_by_urgency()
        self.improve(engine)
        work_per_try: i64 = self.jobs.size() * self.jobs.size()
        for done in range(self.tries):
            if (done + 1) * work_per_try > UNTIMED_WORK and self.is_out_of_time(engine):
                break
            on_time: cython.bint = self.best_score[LATENESS] == 0
            if on_time and self.best_score[MAKESPAN] <= least and self.ends.size() == 1:
                # The bound is met, so no order does better.
                break
            if self.best_score[LATENESS] < INFINITY:
                self.keys = self.best
            self.disturb()
            self.improve(engine)
        fits: cython.bint = self.best_score[LATENESS] < INFINITY and self.commit(engine)
        engine.inconclusive |= not fits
        return fits

    def is_out_of_time(self, engine: Engine) -> bool:
        return engine.budget.spent() or (self.budget is not None and self.budget.spent())

    def commit(self, engine: Engine) -> bool:
        """Give the network the best starts."""
        for job in range(self.jobs.size()):
            slot: i32 = self.jobs[job].slot
            if slot >= 0 and not engine.store.set_bounds(slot, self.best[job], self.best[job]):
                return False
        return engine.fix_point()

    def read(self, store: Store) -> i64:
        """Take the numbers that the choices have fixed. Return a bound on the latest end."""
        least: i64 = 0
        holding = cython.declare(pair[i32, i64])
        work = cython.declare(vector[f64])
        work.resize(self.capacities.size())
        for pool in range(self.capacities.size()):
            self.capacity[pool] = store.low(self.capacities[pool])
        for job in range(self.jobs.size()):
            self.duration[job] = max(0, store.low(self.jobs[job].duration))
            self.release[job] = store.low(self.jobs[job].earliest)
            self.due[job] = store.high(self.jobs[job].end)
            self.start[job] = self.release[job]
            for earlier in self.before[job]:
                self.start[job] = max(self.start[job], self.start[earlier] + self.duration[earlier])
            least = max(least, self.start[job] + self.duration[job])
            self.held[job].clear()
            for demand in self.demands[job]:
                holding.first, holding.second = demand.first, store.low(demand.second)
                if holding.second > 0 and self.duration[job] > self.margin:
                    self.held[job].push_back(holding)
                    work[holding.first] += cython.cast(f64, holding.second) * self.duration[job]
                    busy = cython.cast(i64, work[holding.first] / self.capacity[holding.first])
                    least = max(least, busy)
        return least

    def inherit(self, mother: cython.pointer[i64], father: cython.pointer[i64]) -> None:
        """The mother's starts up to a random moment, and the father's order after it."""
        random, count = cython.address(self.random), self.jobs.size()
        cut: i64 = UNLIMITED
        gene = self.jobs[below(random, count)].gene
        if father != cython.NULL and gene >= 0:
            cut = mother[gene]
        for job in range(count):
            gene = self.jobs[job].gene
            self.keys[job] = 0
            if gene >= 0:
                self.keys[job] = mother[gene]
                if mother[gene] > cut:
                    self.keys[job] = cut + father[gene]
        if self.mutating and uniform(random) < MUTATION_PROBABILITY:
            self.disturb()

    def rank_by_urgency(self) -> None:
        """The latest start that keeps every deadline."""
        for job in range(cython.cast(i32, self.jobs.size()) - 1, -1, -1):
            self.keys[job] = self.due[job]
            for later in self.behind[job]:
                self.keys[job] = min(self.keys[job], self.keys[later])
            self.keys[job] -= self.duration[job]

    def disturb(self) -> None:
        """Put a few jobs just before or after others, taking along what must come first."""
        random = cython.address(self.random)
        count: i32 = self.jobs.size()
        for _ in range(1 + below(random, MOST_MOVED_JOBS)):
            moved = below(random, count)
            self.keys[moved] = self.keys[below(random, count)] + 2 * below(random, 2) - 1
            for job in range(moved, -1, -1):
                for earlier in self.before[job]:
                    self.keys[earlier] = min(self.keys[earlier], self.keys[job])

    def improve(self, engine: Engine) -> None:
        """Schedule by the keys, and then backward and forward while that shortens it."""
        latest: f64 = INFINITY
        while True:
            if not self.chained:
                self.generate(True)
            elif not self.generate_by_filtering(engine):
                return
            self.measure()
            if not self.justifying or self.score[MAKESPAN] >= latest:
                return
            latest = self.score[MAKESPAN]
            self.rank_in_reverse()
            self.generate(False)
            self.rank_in_reverse()

    def rank_in_reverse(self) -> None:
        """The keys for a pass in the other direction: what ended last comes first."""
        for job in range(self.jobs.size()):
            self.keys[job] = -self.start[job] - self.duration[job]

    def waits_for(self, job: i32, forward: cython.bint) -> cython.pointer[vector[i32]]:
        """The jobs that a pass in this direction must place first."""
        if forward:
            return cython.address(self.before[job])
        return cython.address(self.behind[job])

    def arrange(self, forward: cython.bint) -> None:
        """Sort by key, within the precedences, and empty the pools."""
        count: i32 = self.jobs.size()
        for place in range(count):
            job = place if forward else count - 1 - place
            waits = self.waits_for(job, forward)
            for other in waits[0]:
                self.keys[job] = max(self.keys[job], self.keys[other])
            self.order[place].first, self.order[place].second = self.keys[job], place
        sort(self.order.begin(), self.order.end())
        idle = cython.declare(Level)
        idle.time = idle.load = 0
        for pool in range(self.profiles.size()):
            self.profiles[pool].assign(1, idle)

    def generate(self, forward: cython.bint) -> None:
        """Start each job in turn as early as it can. Backward, time runs from the end."""
        self.arrange(forward)
        for entry in self.order:
            job: i32 = entry.second if forward else self.jobs.size() - 1 - entry.second
            time: i64 = 0
            if forward:
                time = self.release[job]
            waits = self.waits_for(job, forward)
            for other in waits[0]:
                time = max(time, self.start[other] + self.duration[other])
            self.start[job] = self.book(job, time)

    def generate_by_filtering(self, engine: Engine) -> bool:
        """Where a job is released by other jobs' times, only the network knows when."""
        self.arrange(True)
        mark = engine.mark()
        fits: cython.bint = True
        while fits and not self.order.empty():
            # The first job whose release is known, or else the last.
            place: i32 = 0
            while place + 1 < self.order.size():
                if engine.store.fixed(self.jobs[self.order[place].second].ready):
                    break
                place += 1
            job = self.order[place].second
            self.order.erase(self.order.begin() + place)
            ready = engine.store.low(self.jobs[job].ready)
            self.start[job] = self.book(job, ready)
            fits = self.jobs[job].slot < 0 or engine.assign(self.jobs[job].slot, self.start[job])
        engine.store.backtrack(mark)
        self.order.resize(self.jobs.size())
        return fits

    def measure(self) -> None:
        """Best is: on time, then the earliest last end, the processes' ends, and the starts."""
        self.score.assign(SCORE_PARTS, 0.0)
        self.ends.assign(self.ends.size(), 0)
        for job in range(self.jobs.size()):
            end = self.start[job] + self.duration[job]
            self.score[LATENESS] += max(0, end - self.due[job])
            self.score[SUM_OF_STARTS] += self.start[job]
            self.ends[self.jobs[job].process] = max(self.ends[self.jobs[job].process], end)
        for end in self.ends:
            self.score[MAKESPAN] = max(self.score[MAKESPAN], cython.cast(f64, end))
            self.score[SUM_OF_ENDS] += end
        # While searching, any schedule that is as short is as good a place to go on from.
        tied: cython.bint = (
            self.score[LATENESS] == self.best_score[LATENESS]
            and self.score[MAKESPAN] == self.best_score[MAKESPAN]
            and self.score[SUM_OF_ENDS] == self.best_score[SUM_OF_ENDS]
        )
        if tied or self.score < self.best_score:
            self.best_score, self.best = self.score, self.start

    def book(self, job: i32, time: i64) -> i64:
        """Hold the job's pools from the first moment at which all have room.

        An overlap within the margin comes from rounding, and is none in exact times.
        """
        duration = self.duration[job]
        tried: i64 = -1
        # A delay for one pool can cause a clash in another, so go round until none delays it.
        while tried < time:
            tried = time
            for holding in self.held[job]:
                profile = cython.address(self.profiles[holding.first])
                room = self.capacity[holding.first] - holding.second
                for place in range(profile.size() - 1):
                    begins: i64 = profile[0][place].time
                    ends: i64 = profile[0][place + 1].time
                    if begins >= time + duration - self.margin:
                        break
                    if profile[0][place].load > room and ends - begins > self.margin:
                        time = max(time, ends)
        for holding in self.held[job]:
            profile = cython.address(self.profiles[holding.first])
            first = self.split(profile, time)
            for level in range(first, self.split(profile, time + duration)):
                profile[0][level].load += holding.second
        return time

    def split(self, profile: cython.pointer[vector[Level]], time: i64) -> i32:
        """The place of a level that begins at this time."""
        place: i32 = profile.size() - 1
        while profile[0][place].time > time:
            place -= 1
        level: Level = profile[0][place]
        if level.time < time:
            level.time = time
            place += 1
            profile.insert(profile.begin() + place, level)
        return place
