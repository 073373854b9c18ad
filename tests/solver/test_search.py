"""The kernel's search filters what its caller has changed, and keeps that through its restarts."""

import pytest

import variantry
from tests.support.brute_force import points
from variantry.solver.kernel.core.search import FAILURES_IN_ORDER, Search
from variantry.solver.network import constraints as net
from variantry.solver.network.propagation import Propagators


@pytest.mark.parametrize("rejected", [0, FAILURES_IN_ORDER, 5 * FAILURES_IN_ORDER])
def test_a_restart_keeps_what_follows_from_the_callers_change(rejected):
    choice, price, *flags = range(9)
    variables = [net.Variable(0, 1, True), net.Variable(10, 30, False)]
    variables += [net.Variable(0, 1, True)] * len(flags)
    network = net.Network(variables, [net.Element(price, (choice,), (10, 30))], [choice, *flags])
    engine = Propagators().engine(network)
    assert engine.propagate()
    verdicts = iter([False] * rejected)
    engine.verifier = lambda store: next(verdicts, True)

    assert engine.bound(choice, 1, 1)
    assert Search(engine, network.free).solve()
    assert engine.store.bounds(price) == (30, 30)


def test_enumeration_finds_the_whole_front_behind_many_open_comparisons():
    """Rounding cannot settle these comparisons, so the search tries many guesses at them."""
    numbers = [f"(y * z + x + {n})" for n in range(5)]
    terms = [
        f"(if sqrt{number} * sqrt{number} <= {number} then {2**n} else 0)"
        for n, number in enumerate(numbers)
    ]
    model = variantry.loads(f"""
        x: 1..3
        y: 1..40
        z: 1..200
        rule "small": y <= 3 and z <= 2
        minimize cost = 100 * x + y + z + {" + ".join(terms)}
        maximize size = 7 * x + y + z
    """)
    order = model.configure()
    orders = [
        order.require(f"x == {x}", f"y == {y}", f"z == {z}").optimize()
        for x in (1, 2, 3)
        for y in (1, 2, 3)
        for z in (1, 2)
    ]
    every = {point for each in orders for point in points(each)}
    front = {
        (cost, size)
        for cost, size in every
        if not any(c <= cost and s >= size for c, s in every - {(cost, size)})
    }
    assert set(points(order.optimize(method="enumerate"))) == front
