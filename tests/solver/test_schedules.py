"""Elimination on random precedence graphs, where maxima of many paths meet in the join tree."""

import random
from unittest.mock import patch

import pytest

import variantry
from tests.support.brute_force import BruteForce, points


def random_process(seed):
    pick = random.Random(seed)
    lines = ["process P {"]
    for number in range(7):
        before = pick.sample(range(number), min(number, pick.randint(0, 3)))
        after = f" after {', '.join(f'o{each}' for each in before)}" if before else ""
        rows = [f"{mode} | {pick.randint(0, 9)} | {pick.randint(0, 9)}" for mode in range(3)]
        lines += [f"operation o{number}{after} {{", "mode: 0..2", "lookup duration, cost {"]
        lines += ["mode | duration | cost", *rows, "}", "}"]
    lines.append("}")
    # These rules shape the tree, so that subtrees with several operations each are joined.
    for _ in range(4):
        one, other = pick.sample(range(7), 2)
        lines.append(f'rule "r": P.o{one}.mode != {pick.randint(0, 2)} or P.o{other}.mode != 1')
    lines += [
        "minimize cost = P.cost",
        f"{pick.choice(['minimize'] * 3 + ['maximize'])} time = P.end",
    ]
    bounds = [
        f"time <= {pick.randint(12, 30)}",
        f"cost >= {pick.randint(15, 30)}",
        "P.o5.end <= 14",
    ]
    return "\n".join(lines), pick.sample(bounds, pick.randint(0, 2))


@pytest.mark.parametrize("seed", range(60))
def test_front_and_count_equal_brute_force(seed):
    text, wanted = random_process(seed)
    model = variantry.loads(text)
    brute = BruteForce(model)
    if not brute.rows(wanted):
        with pytest.raises(variantry.Conflict):
            model.configure().require(*wanted)
        return
    order = model.configure().require(*wanted)
    assert order.count() == len(brute.rows(wanted))
    with patch("variantry.solver.inference.tree_front._FEW_ROWS", seed % 2 * 1000):
        for method in ("elimination", "branch-and-bound"):
            assert points(order.optimize(method=method)) == brute.front(wanted)
    times = brute.values("time", wanted)
    assert (order.fields["time"].min, order.fields["time"].max) == (min(times), max(times))
