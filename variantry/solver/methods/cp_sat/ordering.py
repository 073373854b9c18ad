"""Put the interchangeable members of each group in order, so that no proof is made twice.

Any solution can be brought into this order: sort the innermost groups first, and then move whole
members. That keeps the inner orders, because every member of a group sorts its own in the same way.
"""

from collections.abc import Sequence
from itertools import pairwise

from variantry.solver.methods.cp_sat.model import weighted_sum
from variantry.solver.methods.cp_sat.translation import Translation, Values
from variantry.solver.network.resources import Shop
from variantry.solver.symmetry import Group
from variantry.solver.task import Task

_MOST_KEYS = 2**12
"""A member's key is its first few choices, read as digits. More would only add large weights."""


class Ordering:
    def __init__(self, task: Task, translation: Translation, shop: Shop | None) -> None:
        self._translation, self._store = translation, task.engine.store
        self._variables = task.problem.network.variables
        self._keys: list[tuple[Group, dict[int, int]]] = []
        """For each group that is in the order of its choices: the weight of some places."""
        for group in task.symmetry.all_groups() if task.symmetry else ():
            if not (shop and self._by_start(group, shop)):
                self._by_choices(group)

    def sort(self, values: Values) -> Values:
        """The same solution, with its members in order."""
        values = dict(values)
        for group, weights in reversed(self._keys):
            rows = [[values[var] for var in member.decisions] for member in group.members]
            keys = [sum(weight * row[place] for place, weight in weights.items()) for row in rows]
            ranking = sorted(range(len(rows)), key=keys.__getitem__)
            for member, source in zip(group.members, ranking, strict=True):
                values.update(zip(member.decisions, rows[source], strict=True))
        return values

    def _by_choices(self, group: Group) -> None:
        """An absent member has the last code of every choice, so it is in order as it stands."""
        weights: dict[int, int] = {}
        keys = 1
        for place, column in enumerate(zip(*(m.decisions for m in group.members), strict=True)):
            if not self._can_order(column):
                continue
            codes = 1 + max(self._variables[var].high for var in column)
            if weights and keys * codes > _MOST_KEYS:
                break
            weights = {earlier: weight * codes for earlier, weight in weights.items()} | {place: 1}
            keys *= codes
        if not weights:
            return
        self._keys.append((group, weights))
        number = self._translation.number
        terms = [
            weighted_sum(
                (weight, number(member.decisions[p]).term) for p, weight in weights.items()
            )
            for member in group.members
        ]
        for earlier, later in pairwise(terms):
            self._translation.model.add(earlier <= later)

    def _can_order(self, column: Sequence[int]) -> bool:
        """Whether the model has this choice of every member, and some of them are open."""
        unsettled = [var for var in column if self._store.count(var) > 1]
        finite = all(self._variables[var].finite for var in column)
        return finite and bool(unsettled) and all(map(self._translation.has, unsettled))

    def _by_start(self, group: Group, shop: Shop) -> bool:
        """By the start of their first job in a pool, where it takes time. Say if there is one."""
        job_of = {job.slot: job for job in shop.jobs}
        columns = zip(*(member.decisions for member in group.members), strict=True)
        slots = next((each for each in columns if all(var in job_of for var in each)), None)
        # Rounded durations could put two starts in another order than the true ones.
        if slots is None or shop.margin:
            return False
        translation = self._translation
        for (_, earlier), (member, later) in pairwise(zip(group.members, slots, strict=True)):
            jobs, (first, last) = (job_of[earlier], job_of[later]), member.exists
            conditions = [translation.at_least(job.duration, 1) for job in jobs]
            conditions.append(translation.among(group.count, (2 << last) - (1 << first)))
            starts = [translation.term(job.start) for job in jobs]
            translation.model.add(starts[0] <= starts[1], conditions)
        return True
