"""A schedule builder: serial generation from priorities, and forward-backward improvement.

Jobs are taken in the order of their keys, and each starts as early as its pools allow. So no job
idles, and the starts of one schedule are keys that give it, or a better one, again.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.engine import Completer, Engine
from cython.cimports.variantry.solver.kernel.core.primitives import below, f64, i32, i64, uniform
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.scheduling.scheduler import Job, Level


class Scheduler(Completer):
    """`shop` is a `plans.Shop`, and `genes` the variables of a solution.

    It makes `tries` random changes to the best order. If it is `inheriting`, the first order comes
    from the engine's parents, and may be `mutating`; otherwise only the choices decide the result.
    """

    if TYPE_CHECKING:
        tries: int
        justifying: bool
        inheriting: bool
        mutating: bool

    def __init__(self, shop: Any, genes: Sequence[int]) -> None:
        count, place = len(shop.jobs), {var: gene for gene, var in enumerate(genes)}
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
        self.length.resize(4)

    def complete(self, engine: Engine) -> bool:
        least = self.read(engine.store)
        self.shortest.assign(4, INFINITY)
        self.random = engine.random if self.inheriting else 0
        if self.inheriting and engine.mother != cython.NULL:
            self.inherit(engine)
        else:
            self.rank_by_urgency()
        self.improve(engine)
        for _ in range(self.tries):
            if self.shortest[0] == 0 and self.shortest[1] <= least and self.ends.size() == 1:
                break
            if self.shortest[0] < INFINITY:
                self.keys = self.best
            self.disturb()
            self.improve(engine)
        fits: cython.bint = self.shortest[0] < INFINITY
        for job in range(self.jobs.size()):
            if fits and self.jobs[job].slot >= 0:
                fits = engine.store.set_bounds(self.jobs[job].slot, self.best[job], self.best[job])
        fits = fits and engine.fix_point()
        engine.inconclusive |= not fits
        return fits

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
                    least = max(
                        least, cython.cast(i64, work[holding.first] / self.capacity[holding.first])
                    )
        return least

    def inherit(self, engine: Engine) -> None:
        """The mother's starts up to a random moment, and the father's order after it."""
        random, count = cython.address(self.random), self.jobs.size()
        cut: i64 = 2**62
        gene = self.jobs[below(random, count)].gene
        if engine.father != cython.NULL and gene >= 0:
            cut = engine.mother[gene]
        for job in range(count):
            gene = self.jobs[job].gene
            self.keys[job] = 0
            if gene >= 0:
                self.keys[job] = engine.mother[gene]
                if engine.mother[gene] > cut:
                    self.keys[job] = cut + engine.father[gene]
        if self.mutating and uniform(random) < 0.6:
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
        for _ in range(1 + below(random, 3)):
            moved = below(random, count)
            self.keys[moved] = self.keys[below(random, count)] + 2 * below(random, 2) - 1
            for job in range(moved, -1, -1):
                for earlier in self.before[job]:
                    self.keys[earlier] = min(self.keys[earlier], self.keys[job])

    def improve(self, engine: Engine) -> None:
        latest: f64 = INFINITY
        while True:
            if not self.chained:
                self.sweep(True)
            elif not self.sweep_by_filtering(engine):
                return
            self.measure()
            if not self.justifying or self.length[1] >= latest:
                return
            latest = self.length[1]
            for job in range(self.jobs.size()):
                self.keys[job] = -self.start[job] - self.duration[job]
            self.sweep(False)
            for job in range(self.jobs.size()):
                self.keys[job] = -self.start[job] - self.duration[job]

    def arrange(self, forward: cython.bint) -> None:
        """Sort by key, within the precedences, and empty the pools."""
        count: i32 = self.jobs.size()
        for place in range(count):
            job = place if forward else count - 1 - place
            waits = (
                cython.address(self.before[job]) if forward else cython.address(self.behind[job])
            )
            for other in waits[0]:
                self.keys[job] = max(self.keys[job], self.keys[other])
            self.order[place].first, self.order[place].second = self.keys[job], place
        sort(self.order.begin(), self.order.end())
        idle = cython.declare(Level)
        idle.time = idle.load = 0
        for pool in range(self.profiles.size()):
            self.profiles[pool].assign(1, idle)

    def sweep(self, forward: cython.bint) -> None:
        """Backward, time runs from the end."""
        self.arrange(forward)
        for entry in self.order:
            job: i32 = entry.second if forward else self.jobs.size() - 1 - entry.second
            time = self.release[job] * forward
            waits = (
                cython.address(self.before[job]) if forward else cython.address(self.behind[job])
            )
            for other in waits[0]:
                time = max(time, self.start[other] + self.duration[other])
            self.start[job] = self.book(job, time)

    def sweep_by_filtering(self, engine: Engine) -> bool:
        """Where a job is released by other jobs' times, only the network knows when."""
        self.arrange(True)
        mark = engine.mark()
        fits: cython.bint = True
        while fits and not self.order.empty():
            place: i32 = 0
            while place + 1 < self.order.size() and not engine.store.fixed(
                self.jobs[self.order[place].second].ready
            ):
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
        self.length.assign(4, 0.0)
        self.ends.assign(self.ends.size(), 0)
        for job in range(self.jobs.size()):
            end = self.start[job] + self.duration[job]
            self.length[0] += max(0, end - self.due[job])
            self.length[3] += self.start[job]
            self.ends[self.jobs[job].process] = max(self.ends[self.jobs[job].process], end)
        for end in self.ends:
            self.length[1] = max(self.length[1], cython.cast(f64, end))
            self.length[2] += end
        # While searching, any schedule that is as short is as good a place to go on from.
        level: cython.bint = self.length[0] == self.shortest[0]
        level = level and self.length[1] == self.shortest[1] and self.length[2] == self.shortest[2]
        if level or self.length < self.shortest:
            self.shortest, self.best = self.length, self.start

    def book(self, job: i32, time: i64) -> i64:
        """Hold the job's pools from the first moment at which all have room.

        An overlap within the margin comes from rounding, and is none in exact times.
        """
        duration = self.duration[job]
        tried: i64 = -1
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
