"""Every kind of definition goes through every reader of the network."""

from dataclasses import dataclass

import pytest

import variantry
from tests.support.brute_force import points
from variantry.solver.completion.continuous.program import float_program_of
from variantry.solver.errors import DeclinedError
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.kernel.core.store import Store
from variantry.solver.network import constraints as net
from variantry.solver.network.cone import Cone
from variantry.solver.network.propagation import Propagators

# A cost that compiles to each kind, and its least value for x in 16..1100 and n in 2..4.
COSTS = {
    net.Element: ("x + (n - 3) ^ 2", 16),
    net.Linear: ("2 * x - 3 * n", 20),
    net.Maximum: ("max(x, 100 * n - x)", 100),
    net.Select: ("if n == 3 then 1200 - x else x + 200", 100),
    net.Ratio: ("x * (5 - n)", 16),
    net.RisingFunction: ("x ^ 0.5 + n", 6),
    net.StepFunction: ("x + n + (if x >= 40 then 0 else 500)", 42),
}
DECLINED = {(net.RisingFunction, "elimination"), (net.RisingFunction, "cp-sat")}


@dataclass(frozen=True, eq=False)
class Remainder(net.Definition):
    """A kind that no reader knows."""


def model_with(kind, domain):
    model = variantry.loads(f"x: {domain}\nn: 2..4\nminimize cost = {COSTS[kind][0]}")
    assert kind in map(type, model._compiled.base.network.constraints)
    return model


def test_every_kind_has_a_cost():
    # Other tests define kinds of their own, which linger until they are collected.
    kinds = {kind for kind in net.Definition.__subclasses__() if kind.__module__ == net.__name__}
    assert kinds == set(COSTS)


@pytest.mark.parametrize("method", ["elimination", "branch-and-bound", "cp-sat"])
@pytest.mark.parametrize("kind", COSTS)
def test_an_exact_method_reads_the_kind(kind, method):
    order = model_with(kind, "16..1100").configure()
    if (kind, method) in DECLINED:
        with pytest.raises(variantry.ModelError, match="fractional powers"):
            order.optimize(method=method)
    else:
        assert points(order.optimize(method=method)) == [(pytest.approx(COSTS[kind][1]),)]


@pytest.mark.parametrize("kind", COSTS)
def test_the_tuner_reads_the_kind(kind):
    front = model_with(kind, "real 16..1100").configure().optimize(generations=3)
    assert points(front) == [(pytest.approx(COSTS[kind][1], rel=1e-3),)]


def test_an_unknown_kind_is_refused_by_name():
    unknown = Remainder(2, (0, 1))
    network = net.Network([net.Variable(1, 9, False)] * 3, [unknown], [0, 1])
    with pytest.raises(DeclinedError, match="Remainder"):
        ExpressionGraph(Cone(network, [2]), Store(network.variables), [2])
    with pytest.raises(DeclinedError, match="Remainder"):
        float_program_of({2: unknown})
    with pytest.raises(TypeError, match="Remainder"):
        Propagators().engine(network)
