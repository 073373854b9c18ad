"""Reconfigurable plants, against published answers and against every plan of tiny ones."""

import random
import shutil
from decimal import Decimal
from itertools import permutations, product

import pytest

import variantry
from tests.conftest import ROOT, SNEAKER, errors, order
from tests.support.brute_force import points, undominated
from tests.support.published import converted
from variantry.api.solutions.schedules import evaluated

SMALL = ROOT / "benchmarks" / "models" / "plant_small"
CUSTOMER = "F3 and F5 and F9 and F12 and F13 and F17 and F20 and F21 and F24 and F28"


@pytest.fixture
def small(tmp_path):
    """The small example, with some texts of its files replaced."""
    shutil.copytree(SMALL, tmp_path / "plant")

    def edited(**edits):
        for name, (old, new) in edits.items():
            path = tmp_path / "plant" / (f"{name}.vty" if name == "model" else f"{name}.csv")
            text = (SMALL / path.name).read_text()
            assert old is None or old in text
            path.write_text(new if old is None else text.replace(old, new))
        return tmp_path / "plant" / "model.vty"

    return edited


def best(path, needs):
    front = variantry.load(path).configure().require(*needs.split()).optimize()
    assert front.status == "optimal"
    return front.solutions[0]


@pytest.mark.parametrize(
    ("needs", "count", "cost"),
    [
        ("F2 F6 F7 F10", 3, "144.5624"),
        ("F2 F6 F7 F9", 3, "141.6474"),
        ("F4 F5 F8 F9", 6, "126.0424"),
    ],
)
def test_the_small_example(needs, count, cost):
    solution = best(SMALL / "model.vty", needs)
    assert solution.criteria["total_cost"] == sum(solution.costs.values()) == Decimal(cost)
    assert solution.layout == {f"W{n}": f"L{n}" for n in range(1, 5)}
    assert variantry.load(SMALL / "model.vty").configure().require(*needs.split()).count() == count


def test_cheap_moves_swap_two_machines(small):
    rows = "W1,C4,L1,1.44\nW2,C2,L2,1.332\nW3,C2,L3,1.17\nW4,C5,L4,0.848"
    path = small(machines=(None, f"machine,configuration,location,move_cost\n{rows}"))
    solution = best(path, "F2 F6 F7 F10")
    assert solution.criteria["total_cost"] == Decimal("144.365")
    assert list(solution.choices.values()) == ["M12", "M22", "M32", "M43"]
    assert solution.layout == {"W1": "L2", "W2": "L1", "W3": "L3", "W4": "L4"}


def test_all_starting_configurations(small):
    costs, winners = [], []
    for numbers in product(*(range(1, most + 1) for most in (4, 3, 2, 5))):
        rows = "".join(f"\nW{m},C{c},L{m}," for m, c in enumerate(numbers, 1))
        path = small(machines=(None, f"machine,configuration,location,move_cost{rows}"))
        solution = best(path, "F2 F6 F7 F10")
        costs.append(float(solution.criteria["total_cost"]))
        winners.append((solution.choices["m2"], solution.choices["m4"]))
    summary = [round(each, 2) for each in (sum(costs) / 120, min(costs), max(costs))]
    assert (summary, winners.count(("M22", "M43"))) == ([145.46, 126.42, 164.41], 90)


@pytest.mark.parametrize("method", ["auto", "messy-ga"])
def test_the_sneaker(method):
    customer = variantry.load(SNEAKER).configure().require(CUSTOMER)
    reached = lambda front: points(front) <= [(Decimal("72.996"),)]  # noqa: E731
    front = customer.optimize(
        method=method, time_limit=200, on_front=None if method == "auto" else reached
    )
    assert points(front) == [(Decimal("72.996"),)]
    assert front.status == ("optimal" if method == "auto" else "feasible")


@pytest.mark.parametrize(("name", "length"), [("ESC07.sop", 2125), ("ESC12.sop", 1675)])
def test_sequential_ordering(public, name, length):
    front = order(converted(public / "scheduling" / name)).optimize()
    assert (front.status, points(front)) == ("optimal", [(length,)])


class RandomPlant:
    """A model, and its meaning by code that shares nothing with the product."""

    def __init__(self, seed):
        pick = random.Random(seed)
        count = pick.randint(1, 3)
        self.places = range(count + (pick.random() < 0.3))
        self.move = [pick.choice([None, 0, 1, 3]) for _ in range(count)]
        self.far = {(a, b): pick.randint(0, 4) * (a != b) for a in self.places for b in self.places}
        self.handling = pick.randint(0, 3)
        kinds = 8 if seed % 7 == 0 else 3
        self.changes = {
            (m, a, b): (pick.randint(0, 12), pick.randint(0, 6))
            for m, a, b in product(range(count), range(kinds), range(kinds))
            if a != b and pick.random() < (0.6 if seed % 2 else 1)
        }
        self.operations = [
            (
                [
                    (
                        pick.randrange(count),
                        pick.randrange(kinds),
                        pick.randint(0, 9),
                        pick.randint(0, 5),
                    )
                    for _ in range(pick.randint(1, 2 + kinds // 4))
                ],
                pick.sample(range(number), min(number, pick.randint(0, 2))),
                pick.sample(range(3), pick.randint(1, 3)),
            )
            for number in range(pick.randint(2, 5))
        ]
        self.material = [pick.randint(0, 15) for _ in range(3)]

    @property
    def text(self):
        def table(name, header, rows):
            return [f"{name} {{", header, *(" | ".join(map(str, row)) for row in rows), "}"]

        machines = [
            (f"W{m}", "C0", f"L{m}", "" if c is None else c) for m, c in enumerate(self.move)
        ]
        modes = [
            (f"o{n}", f"W{m}", f"C{c}", *rest)
            for n, (own, *_) in enumerate(self.operations)
            for m, c, *rest in own
        ]
        changes = [(f"W{m}", f"C{a}", f"C{b}", *rest) for (m, a, b), rest in self.changes.items()]
        lines = [
            "kind: 0..2",
            "green: bool",
            *table("lookup price", "kind | price", enumerate(self.material)),
        ]
        lines += ["plant S {", f"handling_cost = {self.handling}"]
        lines += table("machines", "machine | configuration | location | move_cost", machines)
        lines += table("modes", "operation | machine | configuration | cost | duration", modes)
        lines += table("changeovers", "machine | from | to | cost | duration", changes)
        lines += table(
            "distances",
            "from | to | distance",
            ((f"L{a}", f"L{b}", d) for (a, b), d in self.far.items()),
        )
        lines += ["}", "process P on S {"]
        for number, (_, after, kinds) in enumerate(self.operations):
            head = f" after {', '.join(f'o{each}' for each in after)}" * bool(after)
            lines.append(f"operation o{number}{head} when kind in {set(kinds)}")
        lines += ["}", "cost = price + 2 * count(green) + P.cost", "time = P.end"]
        return "\n".join([*lines, "carbon = kind + 3 * count(not green)"])

    def _before(self, number):
        return {n for each in self.operations[number][1] for n in (each, *self._before(each))}

    def outcomes(self):
        """(kind, cost, time, carbon) for every plan."""
        layouts = [
            layout
            for layout in permutations(self.places, len(self.move))
            if all(cost is not None or layout[m] == m for m, cost in enumerate(self.move))
        ]
        found = set()
        for kind in range(3):
            present = [n for n, (*_, kinds) in enumerate(self.operations) if kind in kinds]
            for sequence in permutations(present):
                if any(self._before(n) & set(sequence[i:]) for i, n in enumerate(sequence)):
                    continue
                for modes in product(*(self.operations[n][0] for n in sequence)):
                    for cost, time in filter(None, (self._price(modes, each) for each in layouts)):
                        cost += self.material[kind]
                        found |= {(kind, cost + 2, time, kind), (kind, cost, time, kind + 3)}
        return found

    def _price(self, modes, layout):
        cost = sum((each or 0) * self.far[m, layout[m]] for m, each in enumerate(self.move))
        time, state, last = 0, [0] * len(layout), None
        for machine, configuration, own_cost, own_time in modes:
            change = (0, 0)
            if state[machine] != configuration:
                change = self.changes.get((machine, state[machine], configuration))
            if change is None:
                return None
            carried = 0 if last is None else self.far[layout[last], layout[machine]]
            cost, time = (
                cost + own_cost + change[0] + self.handling * carried,
                time + own_time + change[1],
            )
            state[machine], last = configuration, machine
        return cost, time


@pytest.mark.parametrize("seed", range(70))
def test_a_tiny_plant_equals_brute_force(seed):
    plant = RandomPlant(seed)
    outcomes, start = plant.outcomes(), variantry.loads(plant.text).configure(time_limit=200)
    assert start.count() == 2 * len({kind for kind, *_ in outcomes})
    if not outcomes:
        assert start.optimize(minimize="cost").status == "infeasible"
        return
    assert start.complete and start.fields["kind"].values == sorted({each[0] for each in outcomes})
    for axis, name in ((1, "cost"), (2, "time")):
        values = [each[axis] for each in outcomes]
        assert start.fields[name].min == min(values) and start.fields[name].max >= max(values)
    for names in (["cost"], ["time"], ["cost", "time"], ["cost", "time", "carbon"]):
        axes = [["cost", "time", "carbon"].index(name) + 1 for name in names]
        front = start.optimize(method="dynamic-programming", minimize=names)
        expected = undominated(tuple(each[axis] for axis in axes) for each in outcomes)
        assert (front.status, points(front)) == ("optimal", expected)
    cheapest = min(each[1] for each in outcomes)
    for method in ("messy-ga", "esa-ga"):
        assert points(start.optimize(method=method, minimize="cost", generations=8)) == [
            (cheapest,)
        ]
    limit = min(each[2] for each in outcomes) + seed % 4
    hurried = start.require(f"time <= {limit}")
    assert points(hurried.optimize(minimize="cost")) == [
        (min(c for _, c, t, _ in outcomes if t <= limit),)
    ]
    assert hurried.count() == 2 * len({kind for kind, _, time, _ in outcomes if time <= limit})
    with pytest.raises(variantry.Conflict):
        start.require(f"cost < {cheapest}")


def test_needs_are_filtered_and_their_clashes_explained():
    start = variantry.load(SNEAKER).configure(time_limit=4)
    running = start.require("F13")
    assert running.complete and running.fields["F18"].values == [False]
    assert (
        running.fields["total_cost"].min <= Decimal("72.996")
        and not running.fields["total_cost"].proved
    )
    with pytest.raises(variantry.Conflict) as raised:
        running.require("F18")
    assert raised.value.explanation.labels == {"F13": "For running", "F18": "Waterproof"}


def test_the_evaluator_prices_a_plan_again():
    model = variantry.load(SMALL / "model.vty")
    solution = best(SMALL / "model.vty", "F2 F6 F7 F10")
    assert [step.resources for step in model.work_order(solution).routing[:1]] == [{"W2": 1}]
    plant = model._compiled.knowledge.plant
    values = {
        path: column[0]
        for path, column in evaluated(model._compiled.knowledge, solution).columns.items()
    }
    plan = plant.plan_of(values, [values[stage.job.operation] for stage in plant.stages])
    assert plant.agrees(plan, values) and not plant.agrees(plan, values | {plant.cost: 88})
    solution.schedule.reverse()
    with pytest.raises(ValueError, match="no solution of this model"):
        model.work_order(solution)


def test_what_cannot_be_proved_is_not_claimed():
    start = variantry.load(SMALL / "model.vty").configure().require("F2", "F6", "F7", "F10")
    with pytest.raises(variantry.ModelError, match="only to keep them low"):
        start.optimize(method="dynamic-programming", maximize="Making.cost")
    front = start.require("Making.op16.cost <= 4").optimize(generations=5)
    assert front.status == "feasible" and front.solutions[0].schedule[-1].machine is not None
    with pytest.raises(variantry.ModelError, match="does not take plants"):
        start.optimize(method="cp-sat")


@pytest.mark.parametrize(
    ("file", "old", "new", "place", "message"),
    [
        ("modes", "op3,W3", "op3,W9", (9, 5), "unknown machine 'W9'"),
        ("modes", "op3,W3", "op33,W3", (9, 1), "unknown operation 'op33'"),
        ("modes", "op3,W3,C2,0.98", "op3,W3,C2,-1", (9, 11), "cannot be negative"),
        ("modes", "op11,W3,C1,7.7,1.1\n", "", (70, 15), "'Making.op11' has no mode"),
        ("modes", ",duration", ",time", (1, 1), "no column 'duration'"),
        ("distances", "L2,L4,2\n", "", (5, 7), "between 'L2' and 'L4' is missing"),
        ("machines", "W3,C2,L3", "W3,C2,L1", (4, 7), "two machines stand in one place"),
        ("changeovers", "W3,C2,C1", "W3,C1,C2", (21, 1), "two rows give the changeover"),
        ("model", "on Shop", "on Shed", (59, 9), "unknown plant 'Shed'"),
        ("model", "cost = 5", "cost = m1.cost", (56, 5), "must be a constant"),
        ("model", "when m2 == M22", "when Making.cost > 9", (64, 15), "cannot depend on a plan"),
        ("model", "when m2 == M22", "{ duration = 1 }", (64, 36), "no 'duration' of its own"),
    ],
)
def test_faults_name_their_cell(small, file, old, new, place, message):
    [error] = errors(small(**{file: (old, new)}))
    assert message in error.message and (error.line, error.column) == place
