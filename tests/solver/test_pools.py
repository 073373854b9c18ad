"""Finite capacity, against every choice and every order of the operations."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import permutations, product

import pytest

import variantry
from tests.conftest import bounds, errors, order
from tests.support.brute_force import points, undominated
from tests.support.published import MAKESPANS, converted
from variantry.kb.capacity import peak_load
from variantry.solver.completion.completers import Completers
from variantry.solver.kernel.core.budget import Budget

TWO_WELDS = """
    pool Welders capacity 2
    process P {
        operation left {
            welders: 1..3
            uses welders Welders
            duration = 6 / welders
        }
        operation right {
            uses 1 Welders
            duration = 4
        }
    }
    minimize time = P.end
"""


class RandomShop:
    """A model, and its meaning by code that shares nothing with the product."""

    def __init__(self, seed):
        pick = random.Random(seed)
        self.capacity = {"A": pick.randint(1, 3), "B": pick.randint(1, 2)}
        self.operations = []
        for number in range(pick.randint(3, 5)):
            modes = [
                (
                    Fraction(pick.randint(0, 8), 2),
                    pick.randint(0, 9),
                    pick.choice("AB"),
                    pick.choice([0, 1, 1, 2]),
                )
                for _ in range(pick.randint(1, 2))
            ]
            after = pick.sample(range(number), min(number, pick.choice([0, 0, 1, 2])))
            earliest = pick.choice([0, 0, 0, 2])
            cures = pick.randrange(number) if number and pick.random() < 0.12 else None
            self.operations.append((modes, after, earliest, cures, pick.random() < 0.2))

    @property
    def text(self):
        lines = [f"pool {name} capacity {size}" for name, size in self.capacity.items()]
        lines += ["extra: bool", "process P {"]
        for number, (modes, after, earliest, cures, optional) in enumerate(self.operations):
            head = f" after {', '.join(f'o{each}' for each in after)}" * bool(after)
            lines += [f"operation o{number}{head}{' when extra' * optional} {{"]
            lines += [f"mode: 0..{len(modes) - 1}", "lookup duration, cost, crew, size {"]
            lines += ["mode | duration | cost | crew | size"]
            lines += [f"{m} | {float(d)} | {c} | {p} | {n}" for m, (d, c, p, n) in enumerate(modes)]
            lag = "" if cures is None else f", o{cures}.end + 1"
            lines += ["}", "uses size crew", f"earliest = max({earliest}{lag})", "}"]
        return "\n".join([*lines, "}", "cost = P.cost - count(extra) * 7", "time = P.end"])

    def candidates(self):
        """For each solution: its cost, and the ends of its operations in every schedule."""
        ranges = [range(len(modes)) for modes, *_ in self.operations]
        for extra in (False, True):
            present = [
                n for n, (*_, optional) in enumerate(self.operations) if extra or not optional
            ]
            for picked in product(*(ranges[n] for n in present)):
                modes = {n: self.operations[n][0][m] for n, m in zip(present, picked, strict=True)}
                if all(size <= self.capacity[pool] for *_, pool, size in modes.values()):
                    schedules = filter(
                        None, (self._ends(modes, each) for each in permutations(modes))
                    )
                    yield (
                        sum(mode[1] for mode in modes.values()) - 7 * extra,
                        list(schedules) or [{}],
                    )

    def _before(self, number, modes):
        after = self.operations[number][1]
        return {
            n for each in after for n in ([each] if each in modes else self._before(each, modes))
        }

    def _ends(self, modes, sequence):
        times = {}
        for number in sequence:
            (duration, _, pool, size), (_, _, start, cures, _) = (
                modes[number],
                self.operations[number],
            )
            waits = [(each, 0) for each in self._before(number, modes)] + [(cures, 1)] * (
                cures in modes
            )
            if any(each not in times for each, _ in waits):
                return None
            start = max([start, *(times[each][1] + lag for each, lag in waits)])
            others = [(*times[n], modes[n][3]) for n in times if modes[n][2] == pool]
            while any(
                size + sum(held for first, last, held in others if first <= moment < last)
                > self.capacity[pool]
                for moment in (start + Fraction(half, 2) for half in range(int(2 * duration)))
            ):
                start += Fraction(1, 2)
            times[number] = start, start + duration
        return {number: end for number, (_, end) in times.items()}

    def check(self, solution):
        times = {int(each.operation[3:]): (each.start, each.end) for each in solution.schedule}
        modes = {n: self.operations[n][0][solution.choices[f"P.o{n}.mode"]] for n in times}
        for number, (start, end) in times.items():
            assert end - start == modes[number][0] and start >= self.operations[number][2]
            assert all(times[each][1] <= start for each in self._before(number, modes))
            for pool, size in self.capacity.items():
                running = (modes[n] for n, (first, last) in times.items() if first <= start < last)
                assert sum(mode[3] for mode in running if mode[2] == pool) <= size


def makespan(ends):
    return max(ends.values(), default=0)


@pytest.mark.parametrize("seed", range(24))
def test_fronts_equal_brute_force(seed):
    shop = RandomShop(seed)
    candidates, start = (
        list(shop.candidates()),
        variantry.loads(shop.text).configure(time_limit=200),
    )
    shortest = [(cost, min(map(makespan, schedules))) for cost, schedules in candidates]
    assert start.count() == len(shortest)
    if not shortest:
        assert start.optimize(method="cp-sat", minimize="time").status == "infeasible"
        return
    front = start.optimize(method="cp-sat", minimize=["cost", "time"])
    assert (front.status, points(front)) == ("optimal", undominated(shortest))
    bred = []
    for method in ("cfb-ea", "mcgp"):
        found = start.optimize(method=method, minimize=["cost", "time"], generations=25)
        assert points(found) == points(front)
        bred += found.solutions
    # No criterion can reward idling.
    longest = start.optimize(maximize="time")
    assert (longest.status, points(longest)) == ("optimal", [(max(t for _, t in shortest),)])
    [cheapest] = start.optimize(minimize="cost").solutions
    took = max((each.end for each in cheapest.schedule), default=0)
    assert (cheapest.criteria["cost"], took) in shortest
    for solution in (*front.solutions, *bred, *longest.solutions, cheapest, start.fill()):
        shop.check(solution)
    assert start.fields["time"].proved
    assert bounds(start, "time") == (min(t for _, t in shortest), max(t for _, t in shortest))


@pytest.mark.parametrize("seed", range(40, 64))
def test_requirements_on_times_equal_brute_force(seed):
    shop, pick = RandomShop(seed), random.Random(seed)
    candidates, start = list(shop.candidates()), variantry.loads(shop.text).configure()
    limit, last = pick.randint(3, 7), len(shop.operations) - 1
    cases = {
        f"time <= {limit}": lambda ends, least: makespan(ends) <= limit,
        f"time >= {limit}": lambda ends, least: makespan(ends) == least >= limit,
        f"P.o{last}.end <= {limit - 1}": lambda ends, least: ends.get(last, 99) <= limit - 1,
    }
    text, meets = list(cases.items())[seed % 3]
    kept = [
        [(cost, makespan(e)) for e in schedules if meets(e, min(map(makespan, schedules)))]
        for cost, schedules in candidates
    ]
    if not any(kept):
        with pytest.raises(variantry.Conflict):
            start.require(text)
        return
    narrowed = start.require(text)
    assert narrowed.count() == sum(map(bool, kept))
    front = narrowed.optimize(minimize=["cost", "time"])
    assert (front.status, points(front)) == ("optimal", undominated(p for ps in kept for p in ps))
    costs = [each[0][0] for each in kept if each]
    assert narrowed.complete and bounds(narrowed, "cost") == (min(costs), max(costs))


@pytest.mark.parametrize(("name", "least"), MAKESPANS.items())
def test_published_makespans(public, name, least):
    front = order(converted(public / "scheduling" / name)).optimize(time_limit=120)
    assert (front.status, points(front)) == ("optimal", [(least,)])


def test_a_pool_makes_operations_wait():
    # With one welder the two run side by side in 6. With two, one waits: 3 + 4.
    [best] = order(TWO_WELDS).optimize().solutions
    assert (best.criteria, best.schedule[0].uses) == ({"time": 6}, {"Welders": 1})
    assert bounds(order(TWO_WELDS), "time") == (6, 7)
    assert not order(TWO_WELDS).fields["P.right.start"].proved


def test_more_than_a_pool_holds_is_a_conflict():
    assert order(TWO_WELDS).fields["P.left.welders"].values == [1, 2]
    with pytest.raises(variantry.Conflict) as raised:
        order(TWO_WELDS, "P.left.welders == 3")
    assert [(r.name, r.line) for r in raised.value.rules] == [
        ("P.left must fit in the pool Welders", 6)
    ]


def test_a_deadline_that_only_capacity_breaks_names_the_pool():
    with pytest.raises(variantry.Conflict) as raised:
        order(TWO_WELDS, "time <= 5")
    assert "The capacity of the pool Welders" in [rule.name for rule in raised.value.rules]


def test_two_processes_trade_a_pool():
    text = "pool X capacity 1\n" + "".join(
        f"process {name} {{ operation a {{ uses X\nduration = {time} }} }}\n"
        for name, time in (("A", 2), ("B", 3))
    )
    for method in ("cp-sat", "cfb-ea"):
        front = order(text).optimize(method=method, minimize=["A.end", "B.end"], generations=20)
        assert points(front) == [(2, 5), (5, 3)]
    # Rewarding a late start changes the order at most, and never adds idle time.
    assert points(order(text).optimize(maximize="B.a.start")) == [(2,)]
    with pytest.raises(variantry.Conflict):
        order(text, "B.a.start == 1")


def test_a_capacity_can_be_chosen():
    text = TWO_WELDS.replace("capacity 2", "capacity hired") + "hired: 1..4\nminimize pay = hired"
    assert points(order(text).optimize()) == [(4, 3), (6, 2), (10, 1)]


def test_methods_that_cannot_schedule_decline():
    for method in ("elimination", "branch-and-bound", "enumerate", "large-neighbourhood"):
        with pytest.raises(variantry.ModelError, match="does not schedule pools"):
            order(TWO_WELDS).optimize(method=method)
        front = order(TWO_WELDS).optimize(method=method, maximize="P.left.welders")
        assert max(each.end for each in front.solutions[0].schedule) == 7


def test_the_evaluator_rejects_an_overloaded_pool():
    assert peak_load([(0, 2, 1), (2, 4, 1), (3, 3, 5)]) == 1
    model = variantry.loads(TWO_WELDS)
    [solution] = model.configure().require("P.left.welders == 2").optimize().solutions
    solution.schedule[1] = replace(solution.schedule[1], start=0)
    with pytest.raises(ValueError, match="no solution of this model"):
        model.work_order(solution)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("uses 1 Welders", "uses 1 Welder", "unknown pool 'Welder'"),
        ("uses 1 Welders", "who: {Welders, robot}\nuses 1 who", "can be 'robot', which is no pool"),
        ("uses 1 Welders", "uses (2 - left.welders - 1) Welders", "can be negative"),
        ("duration = 4", "duration = left.end", "cannot be planned"),
        ("uses 1 Welders", "uses left.end Welders", "cannot depend on the schedule"),
        ("process P {", "process P {\nuses 1 Welders", "misplaced 'uses'"),
        ("process P {", "pool Welders capacity 1\nprocess P {", "duplicate name"),
    ],
)
def test_faults(old, new, message):
    assert message in errors(TWO_WELDS.replace(old, new))[0].message


def test_the_scheduler_of_a_large_shop_stops_with_its_budget_and_still_gives_a_schedule():
    # No two of these fit side by side, so the bound from the work is never met.
    operations = [f"operation o{n} {{\nuses 2 Crew\nduration = 1\n}}" for n in range(120)]
    text = "\n".join(["pool Crew capacity 3", "process P {", *operations, "}"])
    problem = variantry.loads(text).configure()._problem
    engine, ends = problem.engine(Budget()), problem.network.shop.ends
    scheduler = Completers(problem, ends).scheduler("final")
    scheduler.tries, scheduler.budget = 2**31 - 1, Budget(0)
    assert scheduler.apply(engine)
    assert engine.store.lows(ends) == [120]
