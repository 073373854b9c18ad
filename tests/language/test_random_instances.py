"""Models with types, references and loops give what their twins in Python do, on every route."""

import os
from fractions import Fraction

import pytest

import variantry
from tests.solver.test_random_models import ROUTES, assert_fields
from tests.support.brute_force import BruteForce, points, undominated
from tests.support.random_instances import RandomInstances
from tests.support.routes import taking
from variantry.dsl.formatter import formatted
from variantry.kb.source import Source

SEEDS = range(*map(int, os.environ.get("VARIANTRY_INSTANCES", "0 40").split()))
METHODS = ("elimination", "branch-and-bound", "enumerate", "cp-sat")


def front_of(generated, products):
    return undominated(
        {tuple(each.value({"top": top}) for each in generated.criteria) for top in products}
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_counts_fronts_and_filled_orders(seed):
    generated = RandomInstances(seed)
    with taking(list(ROUTES.values())[seed % len(ROUTES)]):
        model = variantry.loads(generated.text)
        assert model.configure().count() == len(list(generated.products()))
        wanted = generated.requirement()
        products = list(generated.products([wanted]))
        if not products:
            with pytest.raises(variantry.Conflict):
                model.configure().require(wanted.text)
            return
        order = model.configure().require(wanted.text)
        assert order.count() == len(products)
        assert order.complete
        assert_fields(order, BruteForce(model), [wanted.text])
        for method in ("auto", METHODS[seed // len(ROUTES) % len(METHODS)]):
            front = order.optimize(method=method)
            found = [tuple(map(Fraction, point)) for point in points(front)]
            assert (front.status, found) == ("optimal", front_of(generated, products)), method
        filled = order.choose({"note": "a or b"}).fill()
    least = min(map(generated.broken_weight, products))
    assert sum(each.weight for each in filled.broken_preferences) == least
    sizes = (filled.choices[f"card[{n}].size"] for n in range(1, filled.choices["card"] + 1))
    assert filled.values["code"] == f"M{filled.choices['mode']}-{''.join(map(str, sizes))}"
    assert filled.choices["note"] == "a or b"


@pytest.mark.parametrize("seed", SEEDS)
def test_export_and_fmt_keep_the_model(seed):
    generated = RandomInstances(seed)
    model = variantry.loads(generated.text)
    to, suffix = [("turtle", "ttl"), ("rdfxml", "rdf"), ("jsonld", "jsonld")][seed % 3]
    tidy = formatted(Source("m.vty", generated.text))
    assert formatted(Source("m.vty", tidy)) == tidy
    for copy in (
        variantry.loads(model.export("vty")),
        variantry.loads(model.export(to), f"m.{suffix}"),
        variantry.loads(tidy),
    ):
        assert set(copy.export("vty").splitlines()) == set(model.export("vty").splitlines())
        assert model.diff(copy).status == "same"
