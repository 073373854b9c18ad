"""Generated shops with pools, and their meaning as docs/life-cycle.md defines it.

Nothing here builds a schedule. Vectors of starts are tried, and the definitions sift them. Only
the manual was used to write this, so it is a second opinion on the product and on its other tests.
"""

import itertools
import math
import operator
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache

MOST_POOLED = 4  # a fifth operation in a pool makes too many vectors of starts
COMPARISONS = {
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
    "==": operator.eq,
    "!=": operator.ne,
}
OPPOSITES = {"<=": ">", "<": ">=", ">=": "<", ">": "<=", "==": "!=", "!=": "=="}


@dataclass
class Term:
    """An expression. `value` takes a point: a dict of the choices and times that exist."""

    text: str
    value: Callable
    rises: bool = False  # a later time could raise it
    falls: bool = False


def constant(number):
    return Term(str(number), lambda point: Fraction(str(number)))


def choice(name):
    return Term(name, lambda point: point.get(name))


def time(path):
    return Term(path, lambda point: point.get(path), rises=True)


@dataclass
class Comparison:
    term: Term
    sign: str
    limit: float

    @property
    def text(self):
        return f"{self.term.text} {self.sign} {self.limit}"

    def holds(self, point):
        value = self.term.value(point)
        return value is not None and COMPARISONS[self.sign](value, Fraction(str(self.limit)))

    def has_lower_bound(self, negated=False):
        sign = OPPOSITES[self.sign] if negated else self.sign
        if sign in ("<", "<="):
            return self.term.falls
        if sign in (">", ">="):
            return self.term.rises
        return self.term.rises or self.term.falls

    def keeps_deadlines(self, point, negated=False):
        if not self.has_lower_bound(negated):
            return self.holds(point) != negated
        sign = OPPOSITES[self.sign] if negated else self.sign
        if sign == "==" and not self.term.falls:
            return Comparison(self.term, "<=", self.limit).holds(point) or (
                negated and self.term.value(point) is None
            )
        return True


@dataclass
class Junction:
    word: str
    parts: list

    @property
    def text(self):
        return f" {self.word} ".join(f"({part.text})" for part in self.parts)

    def holds(self, point):
        join = all if self.word == "and" else any
        return join(part.holds(point) for part in self.parts)

    def has_lower_bound(self, negated=False):
        return any(part.has_lower_bound(negated) for part in self.parts)

    def keeps_deadlines(self, point, negated=False):
        join = all if (self.word == "and") != negated else any
        return join(part.keeps_deadlines(point, negated) for part in self.parts)


@dataclass
class Not:
    part: object

    @property
    def text(self):
        return f"not ({self.part.text})"

    def holds(self, point):
        return not self.part.holds(point)

    def has_lower_bound(self, negated=False):
        return self.part.has_lower_bound(not negated)

    def keeps_deadlines(self, point, negated=False):
        return self.part.keeps_deadlines(point, not negated)


class Need:
    """A condition under a name."""

    def __init__(self, name, condition):
        self.text = name
        self.condition = condition
        self.holds = condition.holds
        self.has_lower_bound = condition.has_lower_bound
        self.keeps_deadlines = condition.keeps_deadlines


@dataclass
class Ordering:
    """A rule that orders two operations, which the manual counts as a deadline."""

    first: str
    second: str

    @property
    def text(self):
        return f"{self.second}.start >= {self.first}.end"

    def holds(self, point):
        return point[f"{self.second}.start"] >= point[f"{self.first}.end"]

    def has_lower_bound(self):
        return False

    def keeps_deadlines(self, point):
        return self.holds(point)


@dataclass
class Operation:
    process: str
    name: str
    duration: Term
    uses: dict  # the amount of each pool
    after: list
    optional: bool = False  # it exists while `extra` is true
    reads: str | None = None  # `earliest` is this time plus the lag
    lag: Fraction = Fraction(0)
    branch_pool: str | None = None  # held while the branch `inside` is chosen

    @property
    def path(self):
        return f"{self.process}.{self.name}"

    def lines(self):
        head = f"operation {self.name}"
        if self.after:
            head += " after " + ", ".join(other.name for other in self.after)
        if self.optional:
            head += " when extra"
        body = [f"duration = {self.duration.text}"]
        body += [f"uses {amount.text} {pool}" for pool, amount in self.uses.items()]
        if self.reads:
            body.append(f"earliest = {self.reads} + {float(self.lag)}")
        elif self.lag:
            body.append(f"earliest = {float(self.lag)}")
        if self.branch_pool:
            body += ["one of way {", f"    inside {{ uses {self.branch_pool} }}"]
            body += ["    outside { }", "}"]
        return [head + " {", *("    " + line for line in body), "}"]

    def predecessors(self, present):
        """An absent operation passes its own predecessors on."""
        paths = []
        for other in self.after:
            paths += [other.path] if other in present else other.predecessors(present)
        return paths


@dataclass(frozen=True)
class Job:
    """An operation once the choices are made. Times are whole numbers of a common unit."""

    path: str
    duration: int
    holds: tuple
    waits_for: tuple  # pairs of a time's path and a lag
    release: int


def times_of(jobs, starts):
    times = {}
    for job, start in zip(jobs, starts, strict=False):
        times[f"{job.path}.start"] = start
        times[f"{job.path}.end"] = start + job.duration
        process_end = job.path.split(".")[0] + ".end"
        times[process_end] = max(times.get(process_end, 0), start + job.duration)
    return times


def ready(job, times):
    return max([job.release, *(times[path] + lag for path, lag in job.waits_for)])


def fits(jobs, starts, capacities):
    placed = list(zip(jobs, starts, strict=False))
    for moment in starts:
        free = dict(capacities)
        for job, start in placed:
            if start <= moment < start + job.duration:
                for pool, amount in job.holds:
                    free[pool] -= amount
        if min(free.values()) < 0:
            return False
    return True


def idles(jobs, starts, capacities):
    """Could an operation start earlier while all others stay where they are?"""
    times = times_of(jobs, starts)
    ends = [times[f"{job.path}.end"] for job in jobs]
    for place, job in enumerate(jobs):
        first = ready(job, times)
        # A gap opens only where an operation ends.
        for moment in [first, *ends]:
            moved = (*starts[:place], moment, *starts[place + 1 :])
            if first <= moment < starts[place] and fits(jobs, moved, capacities):
                return True
    return False


def possible_starts(job, jobs):
    """Without idling, a job starts on its release or is held up by another, and so on back."""
    others = [other for other in jobs if other is not job]
    moments = {job.release}
    for other in others:
        gaps = set()
        if dict(job.holds).keys() & dict(other.holds).keys():
            gaps.add(other.duration)
        offsets = times_of([other], [0])
        gaps |= {offsets[path] + lag for path, lag in job.waits_for if path in offsets}
        if gaps:
            moments |= {start + gap for start in possible_starts(other, others) for gap in gaps}
    return moments


@cache
def schedules(jobs, capacities):
    """The times of every schedule that never idles. A job waits only for those listed before it."""
    vectors = [()]
    for job in jobs:
        moments = possible_starts(job, jobs)
        longer = []
        for starts in vectors:
            first = ready(job, times_of(jobs, starts))
            if job.duration == 0 or not job.holds:
                longer.append((*starts, first))
            else:
                longer += [(*starts, moment) for moment in moments if moment >= first]
        vectors = [starts for starts in longer if fits(jobs, starts, capacities)]
    return [times_of(jobs, starts) for starts in vectors if not idles(jobs, starts, capacities)]


@dataclass
class Criterion:
    name: str
    sense: str
    term: Term

    @property
    def gains_from_later(self):
        return self.term.falls if self.sense == "minimize" else self.term.rises

    def loss(self, value):
        return value if self.sense == "minimize" else -value


@dataclass
class Shop:
    declarations: list = field(default_factory=list)
    domains: dict = field(default_factory=dict)
    narrowing: list = field(default_factory=list)  # what cuts long ranges down to `domains`
    defaults: dict = field(default_factory=dict)
    capacities: dict = field(default_factory=dict)
    operations: list = field(default_factory=list)
    rules: dict = field(default_factory=dict)
    needs: list = field(default_factory=list)
    criteria: list = field(default_factory=list)
    requirements: list = field(default_factory=list)
    questions: list = field(default_factory=list)
    cases: list = field(default_factory=list)  # for each set of choices, its points

    @property
    def processes(self):
        return sorted({operation.process for operation in self.operations})

    def text(self):
        lines = list(self.declarations)
        lines += [f"default {name} = {value}" for name, value in self.defaults.items()]
        lines += [f"pool {pool} capacity {size.text}" for pool, size in self.capacities.items()]
        for process in self.processes:
            lines.append(f"process {process} {{")
            for operation in self.operations:
                if operation.process == process:
                    lines += ["    " + line for line in operation.lines()]
            lines.append("}")
        lines += [f'rule "{name}": {rule.text}' for name, rule in self.rules.items()]
        lines += [f"need {need.text} = {need.condition.text}" for need in self.needs]
        lines += [f"{each.sense} {each.name} = {each.term.text}" for each in self.criteria]
        return "\n".join(lines) + "\n"

    def points(self, choices):
        """The choices together with the times of each of their schedules."""
        present = [each for each in self.operations if not each.optional or choices["extra"]]
        capacities = {pool: int(size.value(choices)) for pool, size in self.capacities.items()}
        durations = [Fraction(each.duration.value(choices)) for each in present]
        scale = math.lcm(2, *(duration.denominator for duration in durations))
        jobs = []
        for operation, duration in zip(present, durations, strict=True):
            holds = {pool: int(amount.value(choices)) for pool, amount in operation.uses.items()}
            if choices.get(f"{operation.path}.way") == "inside":
                holds[operation.branch_pool] = 1
            if any(amount > capacities[pool] for pool, amount in holds.items()):
                return []
            waits = [(f"{path}.end", 0) for path in operation.predecessors(present)]
            lag = int(operation.lag * scale)
            if operation.reads:
                waits.append((operation.reads, lag))
            release = 0 if operation.reads else lag
            length = int(duration * scale)
            jobs.append(Job(operation.path, length, tuple(holds.items()), tuple(waits), release))
        return [
            choices | {path: Fraction(moment, scale) for path, moment in times.items()}
            for times in schedules(tuple(jobs), tuple(capacities.items()))
        ]

    def length(self, point):
        pooled = [each.process for each in self.operations if each.uses or each.branch_pool]
        return max(point[f"{process}.end"] for process in pooled)

    def solutions(self, requirements, criteria=(), shortest=False, rules=None):
        """The points that count."""
        if rules is None:
            rules = self.rules.values()
        conditions = [*rules, *requirements]
        later_helps = any(each.has_lower_bound() for each in conditions) or any(
            each.gains_from_later for each in criteria
        )
        found = []
        for points in self.cases:
            kept = [p for p in points if all(each.keeps_deadlines(p) for each in conditions)]
            if kept and (shortest or later_helps):
                least = min(self.length(point) for point in kept)
                kept = [point for point in kept if self.length(point) == least]
            found += [p for p in kept if all(each.holds(p) for each in conditions)]
        return found

    def losses(self, point):
        return tuple(each.loss(each.term.value(point)) for each in self.criteria)

    def front(self):
        vectors = {self.losses(p) for p in self.solutions(self.requirements, self.criteria)}
        return {
            vector
            for vector in vectors
            if not any(
                other != vector and all(map(operator.le, other, vector)) for other in vectors
            )
        }


def add_choices(shop, rng):
    shop.declarations += ["teams: 1..2", "size: {1, 3}", "extra: bool"]
    shop.domains = {"teams": [1, 2], "size": [1, 3], "extra": [False, True]}
    if rng.random() < 0.12:
        length, speed = rng.randint(300, 900), rng.randint(200, 399)
        shop.declarations += ["length: 300..1000", "speed: 200..400"]
        shop.domains |= {"length": [length], "speed": [speed, speed + 1]}
        shop.narrowing = [f"length == {length}", f"speed in {speed}..{speed + 1}"]
    for name in ("teams", "size"):
        if rng.random() < 0.3:
            shop.defaults[name] = shop.domains[name][-1]


def random_duration(shop, rng):
    if shop.narrowing and rng.random() < 0.5:
        return Term("length / speed", lambda p: Fraction(p["length"], p["speed"]))
    work = rng.randint(1, 4)
    return rng.choice(
        [
            constant(work),
            constant(work),
            constant(rng.choice([0, 0.5, 1.5, 2.5])),
            choice("size"),
            Term("size - 1", lambda p: p["size"] - 1),
            Term(f"{work} / teams", lambda p: Fraction(work, p["teams"])),
            Term(f"{work} / size", lambda p: Fraction(work, p["size"])),
        ]
    )


def add_operations(shop, rng):
    for pool in ["P", "Q"][: rng.randint(1, 2)]:
        shop.capacities[pool] = rng.choice([constant(1), constant(1), constant(2), choice("teams")])
    amounts = [constant(1)] * 5 + [choice("teams"), Term("(teams - 1)", lambda p: p["teams"] - 1)]
    processes = sorted(rng.choices("ABC", k=rng.choice([3, 3, 4, 4, 4, 4, 5])))
    may_hold = [0, *rng.sample(range(1, len(processes)), min(len(processes), MOST_POOLED) - 1)]
    for number, process in enumerate(processes):
        siblings = [each for each in shop.operations if each.process == process]
        after = [each for each in siblings if rng.random() < 0.35]
        operation = Operation(process, f"op{number}", random_duration(shop, rng), {}, after)
        operation.optional = bool(siblings) and rng.random() < 0.3
        for pool, chance in zip(shop.capacities, (0.7, 0.4), strict=False):
            if number == 0 or (number in may_hold and rng.random() < chance):
                operation.uses[pool] = rng.choice(amounts)
        is_plain = not operation.uses and not operation.optional
        if is_plain and number in may_hold and rng.random() < 0.3:
            operation.branch_pool = "P"
            shop.domains[f"{operation.path}.way"] = ["inside", "outside"]
        if rng.random() < 0.35:
            operation.lag = Fraction(rng.choice([0, 1, 2, 4]), 2)
            readable = [path for path in time_paths(shop, False) if path != f"{process}.end"]
            operation.reads = rng.choice([None, *readable])
        shop.operations.append(operation)


def time_paths(shop, with_optional=True):
    paths = [f"{process}.end" for process in shop.processes] * 3  # drawn more often
    for operation in shop.operations:
        if with_optional or not operation.optional:
            paths += [f"{operation.path}.start", f"{operation.path}.end"]
    return paths


def pooled_paths(shop, with_optional=True):
    """The times that a pool may delay. A lower bound on any other time restricts no schedule."""
    delayed = set()
    for operation in shop.operations:
        waits_for = {operation.reads, *(f"{other.path}.end" for other in operation.after)}
        if operation.uses or operation.branch_pool or waits_for & delayed:
            delayed |= {f"{operation.path}.start", f"{operation.path}.end"}
            delayed.add(f"{operation.process}.end")
    return [path for path in time_paths(shop, with_optional) if path in delayed]


def random_term(shop, rng):
    """A number that reads times and is never absent."""
    a, b = rng.sample(pooled_paths(shop, False), 2)
    due = rng.randint(2, 5)
    if rng.random() < 0.4:
        return time(a)
    return rng.choice(
        [
            Term(f"{a} + 2 * {b}", lambda p: p[a] + 2 * p[b], rises=True),
            Term(f"max({a}, {b})", lambda p: max(p[a], p[b]), rises=True),
            Term(f"min({a}, {b})", lambda p: min(p[a], p[b]), rises=True),
            Term(f"{a} * teams", lambda p: p[a] * p["teams"], rises=True),
            Term(f"{a} * {b}", lambda p: p[a] * p[b], rises=True),
            Term(f"{a} / size", lambda p: p[a] / p["size"], rises=True),
            Term(f"max(0, {a} - {due})", lambda p: max(0, p[a] - due), rises=True),
            Term(f"3 * size - {a}", lambda p: 3 * p["size"] - p[a], falls=True),
            Term(f"abs({a} - {due})", lambda p: abs(p[a] - due), rises=True, falls=True),
        ]
    )


def random_condition(shop, rng, depth=0):
    kind = rng.random()
    if kind < 0.25 and depth < 2:
        parts = [random_condition(shop, rng, depth + 1) for _ in range(2)]
        return Junction(rng.choice(["or", "or", "and"]), parts)
    if kind < 0.32 and depth < 2:
        return Not(random_condition(shop, rng, depth + 1))
    if kind < 0.42:
        name = rng.choice(["teams", "size"])
        return Comparison(choice(name), "==", rng.choice(shop.domains[name]))
    term = time(rng.choice(pooled_paths(shop))) if kind < 0.8 else random_term(shop, rng)
    # A limit near a value that occurs makes the condition neither always true nor always false.
    values = [term.value(point) for points in shop.cases for point in points]
    near = rng.choice([value for value in values if value is not None] or [1])
    sign = rng.choice(["<=", "<=", "<=", "<", ">=", ">=", ">", "==", "!="])
    return Comparison(term, sign, round(near * 2) / 2)


def add_lookup(shop, rng):
    """A fee that a table derives from whether a time is late."""
    path, due = rng.choice(pooled_paths(shop, False)), rng.randint(2, 5)
    early, late = rng.sample(range(5), 2)
    shop.declarations += [f"late = {path} > {due}", "lookup fee {", "    late | fee"]
    shop.declarations += [f"    false | {early}", f"    true | {late}", "}"]
    return Term("fee", lambda p: late if p[path] > due else early, rises=True, falls=True)


def add_criteria(shop, rng):
    sense = rng.choice(["minimize", "minimize", "maximize"])
    shop.criteria.append(Criterion("first", sense, random_term(shop, rng)))
    kind = rng.random()
    if kind < 0.3:
        shop.criteria.append(Criterion("second", "minimize", random_term(shop, rng)))
    elif kind < 0.6:
        cost = Term("teams * (4 - size)", lambda p: p["teams"] * (4 - p["size"]))
        shop.criteria.append(Criterion("second", "minimize", cost))
    elif kind < 0.7:
        shop.criteria.append(Criterion("second", "minimize", add_lookup(shop, rng)))


def random_shop(seed):
    rng = random.Random(seed)
    shop = Shop()
    add_choices(shop, rng)
    add_operations(shop, rng)
    for values in itertools.product(*shop.domains.values()):
        shop.cases.append(shop.points(dict(zip(shop.domains, values, strict=True))))
    add_criteria(shop, rng)
    if rng.random() < 0.35:
        shop.rules["Limit"] = random_condition(shop, rng)
    if rng.random() < 0.15:
        always_there = [each.path for each in shop.operations if not each.optional]
        if len(always_there) > 1:
            shop.rules["Order"] = Ordering(*rng.sample(always_there, 2))
    if rng.random() < 0.2:
        shop.needs.append(Need("wish", random_condition(shop, rng)))
        shop.requirements += rng.choice([[], shop.needs, [Not(shop.needs[0])]])
    for _ in range(rng.choice([0, 1, 1, 2])):
        condition = random_condition(shop, rng)
        if condition.text not in [each.text for each in shop.requirements]:
            shop.requirements.append(condition)
    shop.questions.append(random_condition(shop, rng))
    return shop
