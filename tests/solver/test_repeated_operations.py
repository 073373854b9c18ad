"""Instances that share a pool: load bounds and the order of instances lose no point of a front."""

import os
import random
from itertools import product

import pytest

import variantry
from tests.support.brute_force import points, undominated

SEEDS = range(*map(int, os.environ.get("VARIANTRY_REPEATED", "0 16").split()))
AMPLE = 600


class RepeatedShop:
    """Each item takes two steps in a row. A rushed first step is shorter, and may take no time."""

    def __init__(self, seed):
        pick = random.Random(seed)
        self.capacity, self.least, self.most = pick.randint(1, 3), pick.randint(1, 2), 3
        self.slow, self.rushed, self.second = (pick.randint(*r) for r in ((2, 4), (0, 1), (1, 3)))
        self.needs = [pick.randint(1, self.capacity) for _ in range(2)]
        self.release = pick.choice([0, 0, 2])
        self.adds_ends, self.fixed = pick.random() < 0.5, pick.random() < 0.3
        self.text = f"""
            pool Crew capacity {self.capacity}
            part item[{self.least}..{self.most}] {{
                rush: bool
                process Make {{
                    operation wait {{ duration = {self.release} }}
                    operation cut after wait {{
                        uses {self.needs[0]} Crew
                        duration = if rush then {self.rushed} else {self.slow}
                    }}
                    operation join after cut {{
                        uses {self.needs[1]} Crew
                        duration = {self.second}
                    }}
                }}
            }}
            minimize time = {"sum(Make.item.join.end)" if self.adds_ends else "Make.end"}
            minimize cost = count(item.rush) - 4 * item
        """
        if self.fixed:
            self.text += 'rule "The second is slow": not item[2].rush'

    def front(self):
        found = set()
        for count in range(self.least, self.most + 1):
            for rush in product([False, True], repeat=count):
                if not (self.fixed and any(rush[1:2])):
                    steps = [[self.rushed if each else self.slow, self.second] for each in rush]
                    time = self._best(steps, [0] * count, [self.release] * count, [])
                    found.add((time, sum(rush) - 4 * count))
        return undominated(found)

    def _best(self, steps, done, ready, held):
        """Over every order of the steps, each placed as early as it fits."""
        times = []
        for item, step in enumerate(done):
            if step < 2:
                length, need, start = steps[item][step], self.needs[step], ready[item]
                while any(
                    held.count(t) + need > self.capacity for t in range(start, start + length)
                ):
                    start += 1
                now_done, now_ready = list(done), list(ready)
                now_done[item], now_ready[item] = step + 1, start + length
                now_held = held + list(range(start, start + length)) * need
                times.append(self._best(steps, now_done, now_ready, now_held))
        return min(times, default=sum(ready) if self.adds_ends else max(ready))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_front_equals_that_over_all_orders(seed):
    shop = RepeatedShop(seed)
    front = variantry.loads(shop.text).configure().optimize(method="cp-sat", time_limit=AMPLE)
    assert (front.status, sorted(points(front))) == ("optimal", sorted(shop.front()))
