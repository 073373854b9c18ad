"""A limit on the objective itself, as in the dearest order within a budget."""

import math
import random
from decimal import Decimal
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

import variantry
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.methods.totals.packing import Group, Packing
from variantry.solver.methods.totals.subset_sums import SubsetSums


@pytest.mark.parametrize("seed", range(150))
def test_the_least_sum_within_limits_equals_brute_force(seed):
    pick = random.Random(seed)
    scale, step = pick.choice([1, 3, -2]), pick.choice([1, 1, 5])
    sizes = [[step * n for n in pick.sample(range(-9, 40), 3)] for _ in range(pick.randint(1, 3))]
    counts = [pick.randint(1, 3) for _ in sizes]
    takings = map(combinations_with_replacement, sizes, counts)
    sums = sorted({scale * sum(map(sum, each)) for each in product(*takings)})
    low = pick.randint(sums[0] + 1, sums[-1])
    high, corner = low + pick.randint(0, 30), low + pick.randint(0, 30)
    groups = [
        Group(count, np.array([own]).T, [[scale, -2 * scale, scale]])
        for count, own in zip(counts, sizes, strict=True)
    ]
    packing = Packing(groups, [0, 2 * low, -high], [1.0])
    expected = [each for each in sums if low <= each <= min(high, corner)][:1]
    if not packing.relax(np.array([[corner]], object))[0]:
        assert not expected
        return
    assert packing.search(1, Budget())
    assert isinstance(packing._last, SubsetSums)
    found = list(packing.found())
    assert [each.point[0] for each in found] == expected
    for each in found:
        taken = each.patterns()
        assert list(map(len, taken)) == counts
        total = sum(own[n] for own, numbers in zip(sizes, taken, strict=True) for n in numbers)
        assert scale * total == each.point[0]


def test_sums_that_would_fill_the_memory_are_not_tried():
    assert SubsetSums([{0: 0, 1: 10**12}] * 2, 5, 10**12).effort == float("inf")


def test_an_order_is_proved_to_the_cent_on_either_side_of_a_limit():
    model = variantry.loads("""
        part line[1..5] { unit: {19.99, 74.5, 249}
            qty: 1..50 }
        minimize net = sum(line.unit * line.qty)
    """)
    # Quantities of one article add up, so only the lines that each article takes matter.
    reachable = set()
    for a, b in product(range(251), repeat=2):
        fitting = (2_500_000 - 1999 * a - 7450 * b) // 24900
        for c in (fitting, fitting + 1):
            if c >= 0 and sum(math.ceil(quantity / 50) for quantity in (a, b, c)) <= 5:
                reachable.add(1999 * a + 7450 * b + 24900 * c)
    front = model.configure().require("net >= 25000").optimize()
    least = Decimal(min(cents for cents in reachable if cents >= 2_500_000)) / 100
    assert (front.status, front.solutions[0].criteria["net"]) == ("optimal", least)
    within = model.configure(time_limit=60).require("net <= 25000").fields["net"]
    most = Decimal(max(cents for cents in reachable if cents <= 2_500_000)) / 100
    assert (within.proved, within.max) == (True, most)
