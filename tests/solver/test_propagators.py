"""Each propagator against its slow twin: try every combination, and keep what is supported."""

import math
import random
from bisect import bisect_right
from itertools import product

import pytest

from variantry.kb.columns import Column
from variantry.solver.compile.rows import complement
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.propagators.power import Function
from variantry.solver.network import constraints as net
from variantry.solver.network.propagation import Propagators


def finite(size):
    return net.Variable(0, size - 1, True)


def interval(chance, least=-6):
    low = chance.randint(least, 5)
    return net.Variable(low, low + chance.randint(0, 7), False)


def table(chance):
    sizes = chance.choice([[3, 4, 2], [70, 3], [2, 2, 3, 2], [130, 5]])

    def cell(size):
        return 1 << chance.randrange(size) if chance.random() < 0.95 else chance.getrandbits(size)

    rows = [tuple(map(cell, sizes)) for _ in range(chance.choice([1, 5, 64, 65, 300]))]
    constraint = net.Table(
        None, tuple(range(len(sizes))), tuple(map(Column.of, zip(*rows, strict=True)))
    )
    allowed = {
        each
        for row in rows
        for each in product(*([v for v in range(130) if mask >> v & 1] for mask in row))
    }
    return list(map(finite, sizes)), constraint, lambda *values: values in allowed


def short_table(chance):
    sizes = chance.choice([[130, 4], [2, 3], [3, 70, 2]])
    rows = [[chance.getrandbits(size) for size in sizes] for _ in range(chance.randint(1, 2))]
    columns = tuple(map(Column.of, zip(*rows, strict=True)))

    def holds(*values):
        return any(all(m >> v & 1 for m, v in zip(row, values, strict=True)) for row in rows)

    return list(map(finite, sizes)), net.Table(None, tuple(range(len(sizes))), columns), holds


def clause(chance):
    sizes = chance.choice([[2, 2, 2], [70, 3], [4]])
    masks = tuple(chance.getrandbits(size) for size in sizes)
    constraint = net.Clause(None, tuple(range(len(sizes))), masks)
    return (
        list(map(finite, sizes)),
        constraint,
        lambda *vs: any(m >> v & 1 for m, v in zip(masks, vs, strict=True)),
    )


def element(chance):
    values = tuple(chance.randint(-8, 12) for _ in range(chance.choice([3, 70])))
    return (
        [finite(len(values)), interval(chance)],
        net.Element(1, (0,), values),
        lambda i, y: values[i] == y,
    )


def sorted_element(chance):
    drawn = [chance.randint(-20, 20) for _ in range(chance.choice([17, 70]))]
    values = tuple(sorted(drawn, reverse=chance.random() < 0.5))
    return (
        [finite(len(values)), interval(chance)],
        net.Element(1, (0,), values),
        lambda i, y: values[i] == y,
    )


def band(chance):
    cuts = tuple(sorted(chance.sample(range(-5, 10), 3)))
    labels = tuple(chance.randrange(3) for _ in range(4))
    return (
        [interval(chance), finite(3)],
        net.StepFunction(1, (0,), cuts, labels),
        lambda x, b: labels[bisect_right(cuts, x)] == b,
    )


def unit_sum(chance, weights=(1, -1)):
    u, v, c = chance.choice(weights), chance.choice(weights), chance.randint(-3, 3)
    return (
        [interval(chance) for _ in "abc"],
        net.Linear(2, (0, 1), (u, v), c),
        lambda a, b, y: u * a + v * b + c == y,
    )


def weighted_sum(chance):
    return unit_sum(chance, (2, -3, 4, 1))


def maximum(chance):
    return (
        [interval(chance) for _ in "abcd"],
        net.Maximum(3, (0, 1, 2)),
        lambda *vs: max(vs[:3]) == vs[3],
    )


def select(chance):
    variables = [net.Variable(0, 1, False), *(interval(chance) for _ in "abc")]
    return variables, net.Select(3, (0, 1, 2)), lambda c, a, b, y: (a if c else b) == y


def ratio(chance):
    variables = [interval(chance), interval(chance), interval(chance, 1), interval(chance)]
    return variables, net.Ratio(3, (0, 1, 2)), lambda a, b, d, y: a * b // d == y


def arctangent(chance):
    constraint = net.RisingFunction(1, (0,), 0.5, 1.0, 4.0, Function.ATAN)
    variables = [interval(chance), interval(chance)]
    return variables, constraint, lambda x, y: math.floor(4 * math.atan(x / 2)) == y


def power(chance):
    constraint = net.RisingFunction(1, (0,), 2.0, 0.5, 3.0)
    return (
        [interval(chance, 0), interval(chance)],
        constraint,
        lambda x, y: math.floor(3 * (2 * x) ** 0.5) == y,
    )


EXACT = [table, clause, element, band, unit_sum, maximum, select, power, arctangent]
EXACT += [short_table, sorted_element]
# With weights or products, exact bounds are a knapsack problem; these reason over the reals.
RELAXED = [weighted_sum, ratio]


@pytest.mark.parametrize("make", EXACT + RELAXED)
@pytest.mark.parametrize("seed", range(60))
def test_against_the_slow_twin(make, seed):
    chance = random.Random(seed)
    variables, constraint, holds = make(chance)
    engine = Propagators().engine(net.Network(variables, [constraint], []))

    def domains():
        return [engine.store.values(var) for var in range(len(variables))]

    def explore(depth):
        solutions = [values for values in product(*domains()) if holds(*values)]
        if not engine.propagate():
            assert not solutions
            return
        kept, supported = domains(), [sorted(set(each)) for each in zip(*solutions, strict=True)]
        assert solutions or (make in RELAXED and any(len(each) > 1 for each in kept))
        for variable, found, true in zip(variables, kept, supported, strict=False):
            assert set(found) >= set(true)
            if make in EXACT:
                assert found == (true if variable.finite else list(range(true[0], true[-1] + 1)))
        for _ in range(2 if depth else 0):
            mark, var = engine.save(), chance.randrange(len(variables))
            low, high = sorted(chance.choices(kept[var], k=2))
            if variables[var].finite:
                assert engine.restrict(var, chance.getrandbits(130) | 1 << low)
            else:
                assert engine.bound(var, low, high)
            explore(depth - 1)
            engine.restore(mark)
            assert domains() == kept

    explore(3)


@pytest.mark.parametrize("seed", range(60))
def test_a_long_sum_filters_as_a_plain_one_does(seed, monkeypatch):
    chance = random.Random(seed)
    count = chance.choice([65, 100, 200])
    variables = [interval(chance) for _ in range(count)]
    inputs = tuple(chance.sample(range(count), count))
    pool = chance.choice([(1,), (2, -4, 6), (1, -1, 3, -7, 40)])
    weights = tuple(chance.choices(pool, k=count))
    variables.append(net.Variable(-(10**6), 10**6, False))
    network = net.Network(variables, [net.Linear(count, inputs, weights, 3)], [])
    engines = [Propagators().engine(network)]
    monkeypatch.setattr("variantry.solver.network.propagation._LONGEST_PLAIN_SUM", count)
    engines.append(Propagators().engine(network))
    assert all(engine.propagate() for engine in engines)

    def domains(engine):
        return [engine.store.bounds(var) for var in range(count + 1)]

    marks = []
    for _ in range(300):
        if chance.random() < 0.03:
            engines, marks = [engine.copy(Budget()) for engine in engines], []
        marks.append([engine.save() for engine in engines])
        for var in chance.choices([*range(count), *[count] * 5], k=chance.choice([1, 1, 2, 40])):
            low, high = engines[0].store.bounds(var)
            value = chance.choice([low, high, chance.randint(low, high)])
            end = min(high, value + chance.choice([0, 0, 3]))
            assert all(engine.bound(var, value, end) for engine in engines)
        long, plain = (engine.propagate() for engine in engines)
        assert long == plain
        if not plain or chance.random() < 0.3:
            place = chance.randrange(len(marks))
            for engine, mark in zip(engines, marks[place], strict=True):
                engine.restore(mark)
            del marks[place:]
        assert domains(engines[0]) == domains(engines[1])


def test_a_product_beyond_64_bits_does_not_overflow():
    big = 2**59
    variables = [
        net.Variable(*bounds, False) for bounds in ((big, big), (0, big), (big // 2,) * 2, (10, 10))
    ]
    engine = Propagators().engine(net.Network(variables, [net.Ratio(3, (0, 1, 2))], []))
    assert engine.propagate() and engine.store.bounds(1) == (5, 5)


@pytest.mark.parametrize("seed", range(40))
def test_a_complement_holds_each_other_combination_once(seed):
    chance = random.Random(seed)
    rows = [tuple(chance.getrandbits(3) for _ in "abc") for _ in range(chance.randint(0, 5))]
    others = complement(rows, (7, 7, 7))
    for bits in product((1, 2, 4), repeat=3):
        covering = [
            sum(all(map(int.__and__, row, bits)) for row in group) for group in (rows, others)
        ]
        assert covering[1] == (covering[0] == 0)
