"""Pools as intervals under cumulative and no-overlap constraints, and the ban on idling.

A job idles if it could start earlier while all others stay. That it cannot start a moment earlier
is stated from the outset. That it fits no earlier gap would take O(n^3) literals, so it is stated
only for the gaps that answers turn out to leave.
"""

from operator import mul
from typing import NamedTuple

from variantry.solver.methods.cp_sat.model import Boolean, Expression, Interval, weighted_sum
from variantry.solver.methods.cp_sat.translation import Translation, Values
from variantry.solver.network.constraints import Maximum, mask_of
from variantry.solver.network.resources import Job, Pool, Shop

_LARGEST_LOAD = 2**24
"""A bound on a larger load is left out, since its weights could cost the model its presolve."""


class Holding(NamedTuple):
    """While `present`, the amount is at least `least`, and the interval is not empty."""

    job: Job
    present: Boolean
    interval: Interval
    amount: Expression
    least: int


class ShopModel:
    """Without `forbid_idling`, the caller must shift each answer's jobs to the left itself."""

    def __init__(self, translation: Translation, shop: Shop, forbid_idling: bool) -> None:
        self._translation = translation
        self._model = translation.model
        self._shop = shop
        self._forbid_idling = forbid_idling
        self._holdings = [self._add_pool(pool) for pool in shop.pools]
        for var in shop.variables:
            translation.term(var)
        self._bound_loads()
        if forbid_idling:
            for job in shop.jobs:
                self._forbid_waiting(job)

    def gaps(self, values: Values) -> list[tuple[Job, int]]:
        """Each job that could start earlier, and the variable whose value it could start at."""
        if not self._forbid_idling:
            return []
        found = []
        for number, job in enumerate(self._shop.jobs):
            pools = [pool for pool in self._shop.pools if number in pool.demands]
            ends = {self._shop.jobs[other].end for pool in pools for other in pool.demands}
            for moment in (job.ready, *sorted(ends)):
                earlier = values[job.ready] <= values[moment] < values[job.start]
                if earlier and all(self._fits(p, number, values[moment], values) for p in pools):
                    found.append((job, moment))
                    break
        return found

    def close_gaps(self, values: Values) -> bool:
        """Rule out the gaps that this answer leaves. Say whether there were any."""
        gaps = self.gaps(values)
        for job, moment in gaps:
            self._forbid_gap(job, self._translation.term(moment))
        return bool(gaps)

    def _fits(self, pool: Pool, number: int, start: int, values: Values) -> bool:
        end = start + values[self._shop.jobs[number].duration]
        others = [
            (values[job.start], values[job.end], values[pool.demands[other]])
            for other, job in enumerate(self._shop.jobs)
            if other != number and other in pool.demands
        ]
        room = values[pool.capacity] - values[pool.demands[number]]
        # The load rises only where another job begins.
        moments = [start, *(began for began, _, _ in others if start < began < end)]
        return all(
            sum(amount for began, ended, amount in others if began <= moment < ended) <= room
            for moment in moments
        )

    def _add_pool(self, pool: Pool) -> list[Holding]:
        translation, jobs = self._translation, self._shop.jobs
        held = [_holding(translation, jobs[job], var) for job, var in pool.demands.items()]
        possible = [each for each in held if each]
        intervals = [each.interval for each in possible]
        two_smallest = sorted(each.least for each in possible)[:2]
        if sum(two_smallest) > translation.number(pool.capacity).high:
            self._model.add_no_overlap(intervals)
        elif possible:
            amounts = [each.amount for each in possible]
            self._model.add_cumulative(intervals, amounts, translation.term(pool.capacity))
        return possible

    def _bound_loads(self) -> None:
        """The work of some jobs must fit into their pool before a time that follows them all.

        The cumulative constraint implies this, but finds it only by a search over the orders.
        """
        translation, jobs = self._translation, self._shop.jobs
        for end, before in _last_ends(translation, self._shop).items():
            for pool in self._shop.pools:
                numbers = [number for number in pool.demands if number in before]
                if len(numbers) < 2 or not translation.number(end).is_exact:
                    continue
                works = [_work(translation, jobs[n].duration, pool.demands[n]) for n in numbers]
                finish, capacity = translation.number(end), translation.number(pool.capacity).high
                opening = min(finish.low, *(translation.number(jobs[n].start).low for n in numbers))
                if 0 < capacity * (finish.high - opening) <= _LARGEST_LOAD:
                    load = weighted_sum((1, work) for work in works)
                    self._model.add(load <= capacity * (finish.term - opening))

    def _forbid_waiting(self, job: Job) -> None:
        """The job starts when it is ready, or one of its pools is full just before."""
        if job.slot is not None:
            start, ready = map(self._translation.term, (job.start, job.ready))
            on_time = self._model.new_bool_var()
            self._model.add(start.equals(ready), [on_time])
            self._model.add_bool_or([on_time, *self._full_at(job, start - 1)])

    def _forbid_gap(self, job: Job, opening: Expression) -> None:
        """If the job is ready at the opening and starts later, a full pool is in its way."""
        model, term = self._model, self._translation.term
        too_early, no_earlier, blocked = (model.new_bool_var() for _ in range(3))
        moment = model.new_int_var(0, self._translation.number(job.start).high)
        model.add_bool_or([too_early, no_earlier, blocked])
        model.add(opening + 1 <= term(job.ready), [too_early])
        model.add(opening >= term(job.start), [no_earlier])
        model.add(moment >= opening, [blocked])
        model.add(moment + 1 <= opening + term(job.duration), [blocked])
        model.add_bool_or([~blocked, *self._full_at(job, moment)])

    def _full_at(self, job: Job, moment: Expression) -> list[Boolean]:
        """For each of the job's pools, a literal that is true only if it has no room for it."""
        return [
            self._lacks_room(pool, own, held, moment)
            for pool, held in zip(self._shop.pools, self._holdings, strict=True)
            for own in held
            if own.job is job
        ]

    def _lacks_room(
        self, pool: Pool, own: Holding, held: list[Holding], moment: Expression
    ) -> Boolean:
        model, term = self._model, self._translation.term
        full, load = model.new_bool_var(), [own.amount]
        model.add_bool_or([~full, own.present])
        for other in held:
            if other is not own:
                running = model.new_bool_var()
                share = model.new_int_var(0, self._translation.number(pool.capacity).high)
                model.add_bool_or([~running, other.present])
                model.add(term(other.job.start) <= moment, [running])
                model.add(term(other.job.end) >= moment + 1, [running])
                model.add(share <= other.amount, [running])
                model.add(share.equals(0), [~running])
                load.append(share)
        model.add(weighted_sum((1, each) for each in load) >= term(pool.capacity) + 1, [full])
        return full


def _last_ends(translation: Translation, shop: Shop) -> dict[int, set[int]]:
    """The maxima of jobs' ends that no job waits for, each with the numbers of those jobs."""
    before: dict[int, set[int]] = {}
    for number, job in enumerate(shop.jobs):
        before.setdefault(job.end, set()).add(number)
    # Those that a job follows end before it does, so they count for whatever waits for it.
    starts = {job.start: job for job in shop.jobs}
    last: dict[int, set[int]] = {}
    for each in translation.constraints:
        if isinstance(each, Maximum):
            ended = set[int]().union(*(before.get(var, ()) for var in each.inputs))
            before.setdefault(each.result, set()).update(ended)
            for var in each.inputs:
                last.pop(var, None)
            if each.result not in starts:
                last[each.result] = before[each.result]
            elif translation.number(starts[each.result].duration).low >= 0:
                before[starts[each.result].end].update(ended)
    return last


def _work(translation: Translation, duration: int, demand: int) -> Expression:
    """At most the duration times the demand, and linear."""
    elements = translation.elements
    lengths, amounts = translation.number(duration), translation.number(demand)
    if min(lengths.low, amounts.low) < 0:
        return Expression()
    if duration in elements and demand in elements:
        one, other = elements[duration], elements[demand]
        if one.inputs == other.inputs:
            return translation.logic.function(one.inputs[0], [*map(mul, one.values, other.values)])
    if lengths.low == lengths.high or amounts.low == 0:
        return amounts.term * lengths.low
    return lengths.term * amounts.low


def _holding(translation: Translation, job: Job, demand: int) -> Holding | None:
    """None if the job never holds any of the pool."""
    model, elements = translation.model, translation.elements
    start, size, end, amount = map(translation.term, (job.start, job.duration, job.end, demand))
    amounts, sizes = translation.number(demand), translation.number(job.duration)
    if amounts.high <= 0 or sizes.high <= 0:
        return None
    conditions, least = [], max(1, amounts.low)
    if demand in elements:
        # Where one choice decides both, the cases in which the job holds the pool are known.
        [index], table = elements[demand].inputs, elements[demand].values
        same = job.duration in elements and elements[job.duration].inputs == (index,)
        lengths = elements[job.duration].values if same else [1] * len(table)
        cases = [v for v in translation.values(index) if table[v] > 0 and lengths[v] > 0]
        if not cases:
            return None
        conditions.append(translation.among(index, mask_of(v in cases for v in range(len(table)))))
        least = min(table[value] for value in cases)
        if all(table[value] == least for value in cases):
            amount = Expression(least)
        if not same:
            conditions.append(translation.at_least(job.duration, 1))
        elif len({lengths[value] for value in cases}) == 1:
            size = Expression(lengths[cases[0]])
            end = start + size
    else:
        conditions += [translation.at_least(var, 1) for var in (demand, job.duration)]
    present = model.all_of(conditions)
    interval = model.new_optional_interval(start, size, end, present)
    return Holding(job, present, interval, amount, least)
