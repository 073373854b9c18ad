"""The compiler leaves out what guards already tell, and keeps the meaning."""

import random
from collections import Counter
from itertools import product
from unittest.mock import patch

import pytest

import variantry
from tests.support.brute_force import BruteForce
from variantry.solver.compile import guards
from variantry.solver.compile.builder import Builder
from variantry.solver.compile.choices import declare
from variantry.solver.compile.logic import TRUE, tabulation_of_literal
from variantry.solver.network.constraints import Literal


def kinds_in(text):
    network = variantry.loads(text)._compiled.base.network
    return Counter(type(each).__name__ for each in network.constraints)


def test_an_instance_needs_no_gate_for_its_own_existence():
    kinds = kinds_in(
        """part rack[0..30] {
            a: 0..40
            b: 0..40
            rule "Room": a + 2 * b <= 50
        }
        minimize total = sum(rack.a)"""
    )
    # A table ties each choice to its guard, and each rack's rule is one clause.
    assert (kinds["Table"], kinds["Clause"]) == (60, 30)


def test_pairs_that_start_alike_share_a_gate():
    choices = "".join(f"{name}: 1..3\n" for name in "abcd")
    factored = kinds_in(choices + "y = a == 1 and (b == 2 or c == 2 or d == 2)")
    pairs = "y = any(a == 1 and b == 2, a == 1 and c == 2, a == 1 and d == 2)"
    assert kinds_in(choices + pairs) == factored


def test_instances_that_share_values_keep_numbers_and_booleans_apart():
    model = variantry.loads(
        "a: 0..1\nb: bool\nx = if a == 1 then a else 0\ny = if b then b else false"
    )
    _, values = model._compiled.base.compilation.readings["y"]
    assert list(map(type, values)) == [bool, bool]


def nested_choices(chance):
    """A builder of choices that guard each other, and every assignment that respects that."""
    builder = Builder()
    declare(builder, (1, 2, 3), TRUE)
    for _ in range(4):
        var = chance.choice(builder.decisions)
        mask = chance.choice([1, 2, 3, builder.everything(var) >> 1])
        declare(builder, (1, 2), tabulation_of_literal(builder, var, mask))
    ties = builder.presence.values()
    everything = product(*(range(each.high + 1) for each in builder.variables))
    return builder, [
        row for row in everything if all(holds(row, a) == holds(row, b) for a, b in ties)
    ]


def holds(row, literal):
    var, mask = literal
    return bool(mask >> row[var] & 1)


@pytest.mark.parametrize("seed", range(40))
def test_what_the_guards_tell_is_true_of_every_assignment(seed):
    chance = random.Random(seed)
    builder, rows = nested_choices(chance)
    telling = [each for tie in builder.presence.values() for each in tie]
    telling += [guards.opposite(builder, each) for each in telling]
    others = [Literal(var, chance.randrange(1, 7)) for var in builder.decisions]
    for _ in range(60):
        first, second, *rest = chance.choices(telling + others, k=chance.randint(2, 4))
        masks = dict([first, second, *rest])
        shorter = guards.merged(builder, dict(masks))
        restated = guards.restated(builder, first, [second.var])
        implied = guards.implies(builder, first, second)
        for row in rows:
            assert any(holds(row, each) for each in shorter.items()) == any(
                holds(row, each) for each in masks.items()
            )
            assert holds(row, restated) == holds(row, first)
            assert not implied or not holds(row, first) or holds(row, second)


@pytest.mark.parametrize("seed", range(30))
def test_rules_on_numbers_that_may_be_absent_match_brute_force(seed):
    chance = random.Random(seed)

    def comparison(*names):
        left, right, other = chance.choices(names, k=3)
        sign = chance.choice(["<=", "==", "!=", ">"])
        text = f"{left} + {right} {sign} {other} + {chance.randint(0, 2)}"
        return chance.choice([text, f"not ({text})"])

    def pairs():
        names = ["top", "box", "box[1].a", "box[2].a", "box[2].lid.b"]
        tests = [f"{chance.choice(names)} == {chance.randint(1, 2)}" for _ in range(4)]
        return ", ".join(" and ".join(chance.choices(tests, k=2)) for _ in range(4))

    text = f"""top: 0..2
        part box[0..2] {{
            a: 1..2
            optional part lid {{
                b: 0..2
                rule "Inner": {comparison("a", "b", "top", "box[2].a")}
            }}
            rule "Outer": top == 0 or {comparison("a", "lid.b", "top")}
        }}
        total = sum(box.lid.b)
        linked = any({pairs()})
        rule "Linked": linked or total == 1"""
    with patch("variantry.solver.compile.tabulations.TABULATION_LIMIT", chance.choice([1, 1024])):
        model = variantry.loads(text)
    assert model.configure().count() == len(BruteForce(model).rows())
