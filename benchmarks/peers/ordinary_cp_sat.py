"""The ordinary optima in CP-SAT, as an expert would write them: ordered, or counted by pattern."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, pairwise

from ortools.sat.python import cp_model

from benchmarks.peers.feature_clauses import FeatureClauses
from benchmarks.peers.ordinary_data import Racks

WORKERS = 2
"""The cores of the machine that is measured."""


def _least(model: cp_model.CpModel, cost: cp_model.LinearExpr) -> int:
    model.minimize(cost)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = WORKERS
    status = solver.solve(model)
    assert status == cp_model.OPTIMAL, solver.status_name(status)
    return solver.value(cost)


def racks_in_order(racks: Racks) -> int:
    """A chassis and card counts for each rack, with the dearer racks first."""
    model = cp_model.CpModel()
    prices, loads = [], []
    # A rack without a card is of no use.
    for _ in range(min(racks.most, sum(racks.cards.values()))):
        taken = {chassis: model.new_bool_var("") for chassis in racks.chassis}
        load = {watts: model.new_int_var(0, number, "") for watts, number in racks.cards.items()}
        model.add_at_most_one(taken.values())
        model.add(sum(load.values()) <= sum(each.sockets * taken[each] for each in taken))
        power = sum(watts * load[watts] for watts in load)
        model.add(power <= sum(each.watts * taken[each] for each in taken))
        prices.append(sum(each.price * taken[each] for each in taken))
        loads.append(load)
    for earlier, later in pairwise(prices):
        model.add(earlier >= later)
    for watts, number in racks.cards.items():
        model.add(sum(load[watts] for load in loads) == number)
    return _least(model, sum(prices))


def racks_by_pattern(racks: Racks) -> int:
    """How many racks take each full load. A card too many can always be left out."""
    model = cp_model.CpModel()
    cards = sorted(racks.cards.items(), reverse=True)
    bought = {chassis: model.new_int_var(0, racks.most, "") for chassis in racks.chassis}
    uses, loads = [], []
    for chassis, number in bought.items():
        its_loads = list(_full_loads(cards, chassis.watts, chassis.sockets))
        its_uses = [model.new_int_var(0, racks.most, "") for _ in its_loads]
        model.add(sum(its_uses) == number)
        loads += its_loads
        uses += its_uses
    model.add(sum(bought.values()) <= racks.most)
    # This follows from the rest, but without it CP-SAT is slow to prove the bound.
    power = sum(watts * number for watts, number in cards)
    model.add(sum(chassis.watts * number for chassis, number in bought.items()) >= power)
    for (_, number), held in zip(cards, zip(*loads, strict=True), strict=True):
        model.add(cp_model.LinearExpr.weighted_sum(uses, held) >= number)
    return _least(model, sum(chassis.price * number for chassis, number in bought.items()))


def _full_loads(cards: list[tuple[int, int]], watts: int, sockets: int) -> Iterator[list[int]]:
    """Each load that has as many cards of the last kind as fit."""
    (card_watts, number), *others = cards
    most = min(number, watts // card_watts, sockets)
    if not others:
        yield [most]
        return
    for taken in range(most + 1):
        for rest in _full_loads(others, watts - taken * card_watts, sockets - taken):
            yield [taken, *rest]


def hardware_by_pattern(modules: dict[str, int]) -> int:
    """The fewest frames of hardware_4.vty that hold these modules."""
    model = cp_model.CpModel()
    singles, doubles = model.new_int_var(0, 4, ""), model.new_int_var(0, 4, "")
    model.add_linear_constraint(singles + doubles, 1, 4)
    frames = 4 * singles + 8 * doubles
    uses = {}
    # A free place may hold an m5, of which any number is allowed.
    for pattern in combinations_with_replacement(("m1", "m2", "m3", "m4", "m5"), 5):
        if "m2" not in pattern or "m5" in pattern:
            uses[pattern] = model.new_int_var(0, 32, "")
    model.add(sum(uses.values()) == frames)
    for kind, number in modules.items():
        model.add(sum(pattern.count(kind) * uses[pattern] for pattern in uses) == number)
    return _least(model, frames)


def tables_by_pattern(places: int) -> int:
    """The fewest tables of restaurant_500.vty, counted by their number of chairs."""
    model = cp_model.CpModel()
    tables = {chairs: model.new_int_var(0, 500, "") for chairs in range(1, 6)}
    model.add(tables[1] + tables[2] <= 500)
    model.add(tables[3] + tables[4] + tables[5] <= 500)
    model.add(sum(chairs * number for chairs, number in tables.items()) == places)
    return _least(model, sum(tables.values()))


def chairs_in_order(chairs: int) -> int:
    """The makespan of chairs.vty, with the chairs in order and a bound from the total work."""
    glue, sand, benches = 3, 2, 2
    work = chairs * (glue + sand)
    model = cp_model.CpModel()
    end = model.new_int_var(0, work, "")
    starts, intervals = [], []
    for _ in range(chairs):
        gluing, sanding = model.new_int_var(0, work, ""), model.new_int_var(0, work, "")
        model.add(sanding >= gluing + glue)
        model.add(end >= sanding + sand)
        intervals.append(model.new_fixed_size_interval_var(gluing, glue, ""))
        intervals.append(model.new_fixed_size_interval_var(sanding, sand, ""))
        starts.append((gluing, sanding))
    for earlier, later in pairwise(starts):
        for first, second in zip(earlier, later, strict=True):
            model.add(first <= second)
    model.add_cumulative(intervals, [1] * len(intervals), benches)
    model.add(benches * end >= work)
    return _least(model, end)


def least_price(features: FeatureClauses) -> int:
    return _least(*_priced(features))


def greatest_price(features: FeatureClauses) -> int:
    model, price = _priced(features)
    return -_least(model, -price)


def _priced(features: FeatureClauses) -> tuple[cp_model.CpModel, cp_model.LinearExpr]:
    model = cp_model.CpModel()
    literals = {}
    for number in features.numbers.values():
        literals[number] = model.new_bool_var("")
        literals[-number] = ~literals[number]
    for clause in features.clauses:
        model.add_bool_or([literals[each] for each in clause])
    priced = [literals[number] for number in features.prices]
    return model, cp_model.LinearExpr.weighted_sum(priced, list(features.prices.values()))
