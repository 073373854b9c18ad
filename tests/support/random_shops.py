"""Random models with pools, and their meaning by code that shares nothing with the product.

The schedules of some choices are those that some order of the operations gives, when each in turn
takes the first moment at which it fits.
"""

import random
from collections.abc import Callable
from fractions import Fraction
from itertools import permutations, product
from typing import NamedTuple


class Operation(NamedTuple):
    """It lasts `work / teams`, and holds `size` of `pool`, or else one for each team."""

    path: str
    work: int
    teams: tuple
    pool: str | None
    size: int | None
    after: tuple
    earliest: int
    lag: tuple | None
    optional: bool
    wage: int


class Plan(NamedTuple):
    """A solution: its choices, and every number that the tests read."""

    choices: dict
    numbers: dict
    length: Fraction


class Condition(NamedTuple):
    """`deadline` is what is left of it once its lower bounds are taken as met."""

    text: str
    holds: Callable
    deadline: Callable
    has_lower_bound: bool


class Goal(NamedTuple):
    name: str
    maximize: bool
    gains_from_delay: bool


def comparing(path, operator, limit):
    def test(compare):
        return lambda n: n[path] is not None and compare(n[path])

    below, above = test(lambda x: x <= limit), test(lambda x: x >= limit)
    text, always = f"{path} {operator} {limit}", lambda n: True
    return {
        "<=": Condition(text, below, below, False),
        "<": Condition(text, test(lambda x: x < limit), test(lambda x: x < limit), False),
        ">=": Condition(text, above, always, True),
        ">": Condition(text, test(lambda x: x > limit), always, True),
        "==": Condition(text, test(lambda x: x == limit), below, True),
    }[operator]


class RandomShop:
    def __init__(self, seed):
        self.pick = pick = random.Random(seed)
        self.capacity = {"A": pick.randint(1, 3), "B": pick.randint(1, 2)}
        self.hired = pick.random() < 0.15
        self.operations = []
        processes = "PQR"[: pick.choice([1, 1, 2, 2, 3])]
        for number in range(pick.randint(max(2, len(processes)), 5)):
            process = processes[number] if number < len(processes) else pick.choice(processes)
            self.operations.append(self._operation(f"{process}.o{number}"))
        self.ends = [f"{process}.end" for process in processes]
        self.sure = [o.path for o in self.operations if not o.optional]
        self.due = pick.choice([*self.ends, *(f"{path}.end" for path in self.sure)])
        self.date = pick.randint(2, 7)
        self.rules = [self._rule() for _ in range(pick.choice([0, 0, 0, 1, 1, 2]))]
        self.criteria = self.goals()
        self._plans = [list(self._schedules(choices)) for choices in self._choices()]

    def _operation(self, path):
        pick = self.pick
        own = [o.path for o in self.operations if o.path[0] == path[0]]
        lag = None
        if self.operations and pick.random() < 0.15:
            lag = pick.choice(self.operations).path, pick.choice([-1, 0, 1, 2])
        return Operation(
            path,
            pick.choice([0, 1, 2, 3, 4, 5, 6]),
            pick.choice([(1,), (1,), (2,), (1, 2), (1, 3), (2, 3)]),
            # The first operation of a process uses a pool, so that all of them count in the length.
            pick.choice(["A", "A", "B", None] if own else ["A", "A", "B"]),
            pick.choice([None, 1, 1, 1, 2, 0]),
            tuple(pick.sample(own, min(len(own), pick.choice([0, 0, 1, 2])))),
            pick.choice([0, 0, 0, 1, 2]),
            lag,
            bool(self.operations) and pick.random() < 0.15,
            pick.randint(0, 9),
        )

    @property
    def text(self):
        lines = [f"pool A capacity {self.capacity['A']}{' + count(extra)' * self.hired}"]
        lines += [f"pool B capacity {self.capacity['B']}", "extra: bool"]
        for end in self.ends:
            lines.append(f"process {end[0]} {{")
            for o in (o for o in self.operations if o.path[0] == end[0]):
                after = f" after {', '.join(path[2:] for path in o.after)}" * bool(o.after)
                lag = f", {o.lag[0]}.end + {o.lag[1]}" if o.lag else ""
                lines += [
                    f"operation {o.path[2:]}{after}{' when extra' * o.optional} {{",
                    f"teams: {{{', '.join(map(str, o.teams))}}}",
                    f"duration = {o.work} / teams",
                    f"cost = {o.wage} * teams",
                    f"uses {'teams' if o.size is None else o.size} {o.pool}" * bool(o.pool),
                    f"earliest = max({o.earliest}{lag})",
                    "}",
                ]
            lines.append("}")
        lines += [
            f"price = {' + '.join(f'{end[0]}.cost' for end in self.ends)} - 7 * count(extra)",
            f"last = max({', '.join(self.ends)})",
            f"total = price + 3 * sum({', '.join(self.ends)})",
            f"watched = {self.due}",
            f"off = abs({self.due} - {self.date})",
            f"on_time = {self.due} <= {self.date}",
            "fine = if on_time then 0 else 5",
        ]
        lines += [f'rule "r{n}": {rule.text}' for n, rule in enumerate(self.rules)]
        for place, goal in enumerate(self.criteria):
            lines.append(f"{'maximize' if goal.maximize else 'minimize'} c{place} = {goal.name}")
        return "\n".join(lines)

    def goals(self):
        names = self.pick.sample(
            ["price", "last", "total", "watched", "off", "fine", self.ends[0]],
            self.pick.choice([1, 2, 2]),
        )
        senses = [self.pick.random() < 0.25 for _ in names]
        # The API takes the minimised criteria first.
        return [
            Goal(name, up, name == "off" or (up and name != "price"))
            for up, name in sorted(zip(senses, names, strict=True))
        ]

    def condition(self):
        pick = self.pick
        times = [f"{o.path}.{side}" for o in self.operations for side in ("start", "end")]
        path = pick.choice([*self.ends, "last", pick.choice(times), pick.choice(times)])
        plain = comparing(path, pick.choice(["<=", "<=", "<", ">=", ">", "=="]), pick.randint(1, 8))
        kind = pick.randrange(8)
        if kind == 0:
            return Condition(
                f"extra implies {plain.text}",
                lambda n: not n["extra"] or plain.holds(n),
                lambda n: not n["extra"] or plain.deadline(n),
                plain.has_lower_bound,
            )
        if kind == 1:
            return comparing(self.due, "<=", self.date)._replace(text="on_time")
        if kind == 2:
            return Condition("off <= 1", lambda n: n["off"] <= 1, lambda n: True, True)
        return plain

    def _rule(self):
        pooled = [o.path for o in self.operations if o.pool and not o.optional]
        if len(pooled) < 2 or self.pick.random() < 0.7:
            return self.condition()
        first, second = self.pick.sample(pooled, 2)

        def holds(n):
            return n[f"{first}.end"] <= n[f"{second}.start"]

        return Condition(f"{first}.end <= {second}.start", holds, holds, False)

    def solutions(self, requirements=(), goals=(), shortest=False):
        """For each set of choices that has any, the plans that count."""
        conditions = [*self.rules, *requirements]
        shortest |= any(each.has_lower_bound for each in conditions)
        shortest |= any(goal.gains_from_delay for goal in goals)
        found = []
        for plans in self._plans:
            plans = [p for p in plans if all(each.deadline(p.numbers) for each in conditions)]
            least = min((plan.length for plan in plans), default=0)
            plans = [plan for plan in plans if plan.length == least or not shortest]
            found.append([p for p in plans if all(each.holds(p.numbers) for each in conditions)])
        return [plans for plans in found if plans]

    def _choices(self):
        for extra in (False, True):
            present = [o for o in self.operations if extra or not o.optional]
            for teams in product(*(o.teams for o in present)):
                yield {"extra": extra} | {
                    f"{o.path}.teams": count for o, count in zip(present, teams, strict=True)
                }

    def _schedules(self, choices):
        present = [o for o in self.operations if f"{o.path}.teams" in choices]
        room = self.capacity | {"A": self.capacity["A"] + (self.hired and choices["extra"])}
        needs = {}
        for o in present:
            teams = choices[f"{o.path}.teams"]
            needs[o] = Fraction(o.work, teams), (teams if o.size is None else o.size)
            if o.pool and needs[o][1] > room[o.pool]:
                return
        seen = set()
        for sequence in permutations(present):
            times = self._settled_times(sequence, needs, room)
            if times is not None and frozenset(times.items()) not in seen:
                seen.add(frozenset(times.items()))
                yield self._plan(choices, times)

    def _settled_times(self, sequence, needs, room):
        """With a negative lag, an operation may go before the one whose end releases it."""
        ahead = dict.fromkeys(sequence, (0, 0))
        for _ in range(len(sequence) + 1):
            times = self._times(sequence, needs, room, ahead)
            if times is None or times == ahead:
                return times
            ahead = times
        return None

    def _times(self, sequence, needs, room, ahead):
        times = {}
        for o in sequence:
            ready = self._ready(o, needs, times, ahead)
            if ready is None:
                return None
            duration, size = needs[o]
            others = [(*times[x], needs[x][1]) for x in times if x.pool == o.pool]
            for start in sorted({ready, *(end for _, end, _ in others if end > ready)}):
                moments = [start, *(s for s, _, _ in others if start < s < start + duration)]
                loads = (sum(n for s, e, n in others if s <= moment < e) for moment in moments)
                if not (o.pool and duration) or max(loads) + size <= room[o.pool]:
                    break
            times[o] = start, start + duration
        return times

    def _ready(self, operation, present, times, ahead):
        """None while something that it waits for is not placed. An absent one passes that on."""
        named = {o.path: o for o in self.operations}
        waits = [(named[path], 0) for path in operation.after]
        ready = 0
        if operation in present:
            ready = operation.earliest
            if operation.lag and named[operation.lag[0]] in present:
                waits.append((named[operation.lag[0]], operation.lag[1]))
        for other, lag in waits:
            end = (ahead | times if lag < 0 else times).get(other, [None])[-1]
            end = end if other in present else self._ready(other, present, times, ahead)
            if end is None:
                return None
            ready = max(ready, end + lag)
        return ready

    def _plan(self, choices, times):
        n = dict(choices)
        for o in self.operations:
            n[f"{o.path}.start"], n[f"{o.path}.end"] = times.get(o, (None, None))
        for end in self.ends:
            n[end] = max((e for o, (_, e) in times.items() if o.path[0] == end[0]), default=0)
        n["price"] = sum(o.wage * choices[f"{o.path}.teams"] for o in times) - 7 * n["extra"]
        n["last"] = max(n[end] for end in self.ends)
        n["total"] = n["price"] + 3 * sum(n[end] for end in self.ends)
        n["watched"], n["off"] = n[self.due], abs(n[self.due] - self.date)
        n["on_time"] = n[self.due] <= self.date
        n["fine"] = 0 if n["on_time"] else 5
        return Plan(choices, n, n["last"])
