"""The scheduler for shops with calendars, setups, or jobs that may wait.

Jobs are still taken in the order of their keys, and each starts as early as it can. Where a rule
may want a job later, the network says how early that is. A job that then finds no room in time is
given a floor, and all starts again: filtering hands the floor on to the jobs that may not end long
before it. This is the unscheduling of Franck, Neumann and Schwindt (2001).
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.variantry.solver.kernel.core.engine import Engine
from cython.cimports.variantry.solver.kernel.core.primitives import (
    UNLIMITED,
    below,
    f64,
    i32,
    i64,
    leading_zeros,
    uniform,
)
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.scheduling.scheduler import Scheduler
from cython.cimports.variantry.solver.kernel.scheduling.timetable import Timetable

MOST_ATTEMPTS = cython.declare(i32, 60)
"""For one order. Each passes at least one obstacle, and another order may have fewer."""
FORGETTING_PROBABILITY = cython.declare(f64, 0.25)
"""How often a child waits for none of its parent's reasons, which its own choices may lack."""
DONE = cython.declare(i32, -1)
FAILED = cython.declare(i32, -2)
"""How an attempt can end, besides with the number of a job."""


class Timetabler(Scheduler):
    """With `delaying`, a later start may keep a rule or serve a criterion.

    If it is `shifting`, its heritage is a sound schedule, and it only ends the idling in that.
    """

    if TYPE_CHECKING:
        shifting: bool

    def __init__(self, shop: Any, genes: Sequence[int], delaying: bool) -> None:
        super().__init__(shop, genes)
        self.timetable = Timetable(shop)
        self.horizon_at = shop.horizon
        self.patience_at = shop.horizon if shop.patience is None else shop.patience
        self.start_at = [job.start for job in shop.jobs]
        self.finish_at = [-1 if job.finish is None else job.finish for job in shop.jobs]
        self.exists_at = [-1 if job.exists is None else job.exists for job in shop.jobs]
        self.lingers = [delaying and job.waits for job in shop.jobs]
        self.filtering = shop.chained or (delaying and shop.waits)
        self.has_setups = any([pool.setups for pool in shop.pools])  # noqa: C419 - no closure
        self.wish = self.floor = [0] * len(shop.jobs)

    def read(self, store: Store) -> i64:
        least = Scheduler.read(self, store)
        for var in self.timetable.variables:
            self.timetable.values[var] = store.low(var)
        self.timetable.read()
        self.horizon = store.high(self.horizon_at)
        self.wish.assign(self.jobs.size(), 0)
        # With no other job in its way, each one shows a better bound, or that it never fits.
        self.hopeless = False
        for job in range(self.jobs.size()):
            start = self.timetable.earliest(job, self.ready(job), self.horizon)
            if start < 0:
                self.hopeless = not self.shifting
                break
            self.start[job] = start
            self.duration[job] = self.timetable.end_of(job, start) - start
            least = max(least, start + self.duration[job])
        return least

    def inherit(self, mother: cython.pointer[i64], father: cython.pointer[i64]) -> None:
        Scheduler.inherit(self, mother, father)
        if self.mutating and uniform(cython.address(self.random)) < FORGETTING_PROBABILITY:
            return
        for job in range(self.jobs.size()):
            if self.lingers[job]:
                self.wish[job] = mother[self.jobs[job].gene]
        if self.mutating:
            self.vary_wishes()

    def vary_wishes(self) -> None:
        """Move one job, and perhaps all after it. Each order of size of the step is as likely."""
        random = cython.address(self.random)
        moved: i32 = below(random, self.jobs.size())
        sizes: i64 = 64 - leading_zeros(self.horizon + 1)
        step: i64 = 1 + below(random, cython.cast(i64, 1) << below(random, sizes))
        step *= 2 * below(random, 2) - 1
        since: i64 = self.wish[moved]
        with_later: cython.bint = below(random, 2)
        for job in range(cython.cast(i32, self.jobs.size())):
            if self.lingers[job] and (job == moved or (with_later and self.wish[job] >= since)):
                self.wish[job] += step

    def improve(self, engine: Engine) -> None:
        if self.hopeless:
            return
        placed: cython.bint = True
        if self.shifting:
            self.take_given()
        elif self.filtering:
            placed = self.generate_within_rules(engine)
        else:
            placed = self.generate_plainly()
        # A job that is placed later can shorten the setup of one that was placed before.
        if placed and (self.shifting or self.has_setups):
            placed = self.end_idling(engine) and (not self.filtering or self.is_accepted(engine))
        if placed:
            self.measure()

    def commit(self, engine: Engine) -> bool:
        for job in range(self.jobs.size()):
            if not self.fix_job(engine.store, job, self.best[job]):
                return False
        return engine.fix_point()

    def ready(self, job: i32) -> i64:
        time: i64 = max(0, self.release[job])
        for earlier in self.before[job]:
            time = max(time, self.start[earlier] + self.duration[earlier])
        return time

    def put(self, job: i32, start: i64) -> None:
        """From here on, the job's `duration` includes its pauses."""
        end = self.timetable.end_of(job, start)
        self.start[job], self.duration[job] = start, end - start
        self.timetable.place(job, start, end)

    def take_given(self) -> None:
        self.timetable.clear()
        for job in range(self.jobs.size()):
            # One that holds no pool is never delayed, but only the network knows a chained release.
            may_be_later: cython.bint = self.chained or not self.timetable.held[job].empty()
            if may_be_later and self.jobs[job].gene >= 0:
                self.put(job, self.heritage.mother[self.jobs[job].gene])
            else:
                self.put(job, self.ready(job))

    def generate_plainly(self) -> bool:
        self.arrange(True)
        self.timetable.clear()
        for entry in self.order:
            start = self.timetable.earliest(entry.second, self.ready(entry.second), self.horizon)
            if start < 0:
                return False
            self.put(entry.second, start)
        return True

    def generate_within_rules(self, engine: Engine) -> bool:
        self.floor.assign(self.jobs.size(), 0)
        outcome: i32 = FAILED
        for _ in range(MOST_ATTEMPTS):
            mark = engine.mark()
            outcome = self.attempt(engine)
            engine.store.backtrack(mark)
            self.order.resize(self.jobs.size())
            if outcome < 0 or engine.interrupted:
                break
        return outcome == DONE

    def attempt(self, engine: Engine) -> i32:
        """`DONE`, `FAILED`, or the job whose floor it has raised."""
        self.arrange(True)
        self.timetable.clear()
        for job in range(self.jobs.size()):
            if not engine.store.set_bounds(self.start_at[job], self.floor[job], UNLIMITED):
                return FAILED
        if not engine.fix_point():
            return FAILED
        while not self.order.empty():
            # The first job whose release is known, or else the last.
            place: i32 = 0
            while place + 1 < cython.cast(i32, self.order.size()):
                if engine.store.fixed(self.jobs[self.order[place].second].ready):
                    break
                place += 1
            taken: i32 = self.order[place].second
            self.order.erase(self.order.begin() + place)
            least: i64 = engine.store.low(self.jobs[taken].ready)
            time: i64 = least
            latest: i64 = self.horizon
            lingers = self.may_linger(engine.store, taken)
            if lingers:
                least = engine.store.low(self.start_at[taken])
                latest = engine.store.low(self.patience_at)
                wish: i64 = min(self.wish[taken], latest, engine.store.high(self.start_at[taken]))
                time = max(least, wish)
            start = self.timetable.earliest(taken, time, latest)
            if start < 0:
                return FAILED
            self.put(taken, start)
            if not (self.fix_job(engine.store, taken, start) and engine.fix_point()):
                if not lingers:
                    return FAILED
                self.floor[taken] = max(start, least + 1)
                return taken
        return DONE

    def may_linger(self, store: Store, job: i32) -> bool:
        """One that is absent starts when it is ready."""
        return self.lingers[job] != 0 and store.low(self.exists_at[job]) > 0

    def fix_job(self, store: Store, job: i32, start: i64) -> bool:
        if self.jobs[job].slot >= 0 and not store.set_bounds(self.jobs[job].slot, start, start):
            return False
        end = self.timetable.end_of(job, start)
        return self.finish_at[job] < 0 or store.set_bounds(self.finish_at[job], end, end)

    def is_accepted(self, engine: Engine) -> bool:
        """Whether the network takes the starts. It also learns what they release."""
        mark = engine.mark()
        fits: cython.bint = True
        for job in range(self.jobs.size()):
            fits = fits and self.fix_job(engine.store, job, self.start[job])
        fits = fits and engine.fix_point()
        if fits:
            for job in range(self.jobs.size()):
                self.release[job] = engine.store.low(self.jobs[job].earliest)
        engine.store.backtrack(mark)
        return fits

    def end_idling(self, engine: Engine) -> bool:
        """Move one job after another as far left as it goes, until none moves."""
        moved: cython.bint = True
        while moved:
            moved = False
            if self.chained and not self.is_accepted(engine):
                return False
            self.keys = self.start
            self.arrange(True)
            for entry in self.order:
                job: i32 = entry.second
                if self.may_linger(engine.store, job):
                    continue
                old: i64 = self.start[job]
                least = self.timetable.lift(job, old, old + self.duration[job])
                start: i64 = self.ready(job)
                if not self.timetable.held[job].empty():
                    start = self.timetable.earliest(job, max(start, least), old)
                if start < 0:
                    start = old
                self.put(job, start)
                moved = moved or start != old
        return True
