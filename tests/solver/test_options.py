"""`options` equals brute force on seeded random models, by every route through the solver."""

import os
import random

import pytest

import variantry
from tests.solver.test_random_models import order_of
from tests.support.brute_force import BruteForce
from tests.support.random_models import RandomModel
from tests.support.random_numbers import RandomNumbers
from tests.support.random_parts import RandomParts
from tests.support.random_prices import RandomPrices
from tests.support.random_references import RandomReferences
from tests.support.random_shops import RandomShop
from tests.support.routes import taking
from variantry.kb.values import publish

SEEDS = range(*map(int, os.environ.get("VARIANTRY_OPTIONS", "0 7").split()))

# Choices stay finite, since only those are listed.
ARITHMETIC = {"compile.tabulations.TABULATION_LIMIT": 1, "compile.logic._LONGEST_CLAUSE": 2}
NO_TREE = {
    "interactive.options.on_tree.OnTree._tree": None,
    "interactive.options.on_tree._MOST_SPLIT_TABLES": -1,
}
SMALL_TREES = {
    "interactive.options.on_tree.OnTree._tree": None,
    "interactive.options.on_tree._OWN_TREE_MEMORY": 2**13,
    "inference.conditioning.shared_tree": lambda *_: None,
}
NO_BRIEF_SEARCH = {"interactive.options.by_search.BySearch._search_briefly": lambda *_: None}
ROUTES = {
    "as it is": {},
    "arithmetic": ARITHMETIC,
    "no cases": {**ARITHMETIC, "interactive.options.on_tree._MOST_CASES": 1},
    "small trees": {**ARITHMETIC, **SMALL_TREES},
    "brief searches": {**ARITHMETIC, **NO_TREE},
    "optimisations": {**ARITHMETIC, **NO_TREE, **NO_BRIEF_SEARCH},
}


def best_by_value(brute, rows, field, criterion):
    """What `choose` takes, in the order of the values, each with its best among the rows."""
    [statement] = brute._compiled.read([criterion], "criterion")
    scores, column = brute.evaluation.of(statement.term), brute.evaluation.columns[field.path]
    maximized = [each.name for each in brute.knowledge.criteria if each.maximize]
    best = max if criterion in maximized else min
    found = []
    for value in field.domain or (False, True):
        is_free = field.role == "need" and not value
        reached = [scores[row] for row in rows if is_free or column[row] == value]
        if reached:
            found.append((publish(value), publish(best(reached))))
    return found


def expected(brute, requirements, criterion, choices=()):
    """`choices` are also switched, one at a time."""

    def rows(without=None):
        columns = brute.evaluation.columns
        kept = [(path, value) for path, value in dict(choices).items() if path != without]
        every = brute.rows(requirements)
        return [row for row in every if all(columns[path][row] == v for path, v in kept)]

    found, left = {}, rows()
    for field in brute.knowledge.visible:
        if field.role not in ("choice", "need") or field.is_input:
            continue
        if field.path in choices:
            found[field.path] = best_by_value(brute, rows(field.path), field, criterion)
        elif len({brute.evaluation.columns[field.path][row] for row in left}) > 1:
            found[field.path] = best_by_value(brute, left, field, criterion)
    return found


def pairs(choices):
    return {path: [(o.value, o.best) for o in options] for path, options in choices.items()}


def assert_options(order, brute, requirements, criteria=(), choices=()):
    options = order.options(*criteria, switching=bool(choices))
    assert list(options) == list(criteria or [each.name for each in brute.knowledge.criteria])
    for name, found in options.items():
        assert pairs(found) == expected(brute, requirements, name, choices), name
    return options


def some_choices(brute, requirements, chance):
    """A few values of one solution."""
    row = chance.choice(brute.rows(requirements))
    values = {
        each.path: brute.evaluation.columns[each.path][row] for each in brute.knowledge.choices
    }
    present = [path for path, value in values.items() if value is not None]
    return {path: values[path] for path in chance.sample(present, min(3, len(present)))}


def check(text, requirements, seed, criteria=()):
    brute = BruteForce(variantry.loads(text))
    for route in ROUTES:
        with taking(ROUTES[route]):
            model = variantry.loads(text)
            # Each order inherits the bounds and the solutions of the one before.
            for count in range(len(requirements) + 1):
                wanted = requirements[:count]
                order = order_of(model, brute, wanted)
                if order is None:
                    break
                assert assert_options(order, brute, wanted, criteria).complete, route
                choices = some_choices(brute, wanted, random.Random(seed))
                order = order.choose({path: publish(value) for path, value in choices.items()})
                assert assert_options(order, brute, wanted, criteria, choices).complete, route


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("generator", [RandomModel, RandomParts, RandomReferences])
def test_options_equal_brute_force(generator, seed):
    generated = generator(seed)
    check(generated.text, [generated.requirement()], seed)


OUTER = [
    "round({} * (1 - rate / 100), 2)",
    "round({} / 7) * (rate - 20)",
    "ceil(-{} / 3) + rate",
    "max({}, rate) - 1",
    "min(2 * {}, 15, rate)",
    "{} * rate / 3 + rate",
    "if rate > 10 then {} else 0 - {}",
    "floor({} / (rate + 1))",
    "abs({} - rate)",
    "100 / (1 + abs({}))",
]


@pytest.mark.parametrize("seed", range(SEEDS.start, max(SEEDS.stop, SEEDS.start + len(OUTER))))
def test_a_function_of_a_sum_with_its_other_operands_open_or_fixed(seed):
    generated = RandomModel(seed, criteria=1)
    name = variantry.loads(generated.text)._compiled.knowledge.criteria[0].name
    criterion = OUTER[seed % len(OUTER)].replace("{}", name)
    text = f"{generated.text}rate: {{0, 15, 30}}\n"
    check(text, [f"rate == {generated.random.choice([0, 15, 30])}"], seed, [criterion])


@pytest.mark.parametrize("seed", SEEDS[:5])
def test_options_equal_one_optimisation_for_each_value(seed):
    model = variantry.loads(RandomModel(seed).text)
    order = model.configure()
    if order.status == "infeasible":
        with pytest.raises(variantry.Conflict):
            order.options()
        return
    for criterion in model._compiled.knowledge.criteria:
        sense = {"maximize" if criterion.maximize else "minimize": criterion.name}
        for path, options in order.options(criterion.name)[criterion.name].items():
            for option in options:
                [solution] = order.choose({path: option.value}).optimize(**sense).solutions
                assert option.best == solution.criteria[criterion.name]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("fine", [False, True])
def test_products_quotients_and_near_ties(fine, seed):
    for order, brute in orders_by_routes(RandomPrices(seed, fine).text):
        assert assert_options(order, brute, []).complete


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("floating", "scale"), [(True, 1), (False, 10**9)])
def test_with_inexact_numbers_a_proved_value_is_best_and_another_is_reached(floating, scale, seed):
    for order, brute in orders_by_routes(RandomNumbers(seed, floating, scale).text):
        columns, rows = brute.evaluation.columns, brute.rows()
        for name, choices in order.options().items():
            true = expected(brute, [], name)
            assert choices.keys() == true.keys()
            for path, options in choices.items():
                for option, (value, best) in zip(options, true[path], strict=True):
                    reached = [columns[name][r] for r in rows if publish(columns[path][r]) == value]
                    assert option.value == value
                    assert option.best in ([best] if option.proved else map(publish, reached))


def orders_by_routes(text):
    """None for a model that has no solution, or whose criterion may divide by zero."""
    for route in ("as it is", "arithmetic"):
        with taking(ROUTES[route]):
            try:
                model = variantry.loads(text)
            except variantry.ModelError:
                return
            brute = BruteForce(model)
            if order := order_of(model, brute, []):
                yield order, brute


@pytest.mark.parametrize("seed", SEEDS)
def test_schedules_with_pools_equal_brute_force(seed):
    shop = RandomShop(seed)
    order = variantry.loads(shop.text).configure()
    goal = shop.criteria[0]
    plans = [plan.numbers for plans in shop.solutions(goals=[goal]) for plan in plans]
    if not plans:
        with pytest.raises(variantry.Conflict):
            order.options("c0")
        return
    options, best = order.options("c0"), max if goal.maximize else min
    assert options.complete
    true = {}
    for path in ["extra", *(f"{each.path}.teams" for each in shop.operations)]:
        values = {plan.get(path) for plan in plans}
        if len(values) > 1:
            true[path] = [
                (value, publish(best(p[goal.name] for p in plans if p.get(path) == value)))
                for value in sorted(values - {None})
            ]
    assert pairs(options["c0"]) == true
