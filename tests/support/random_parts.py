"""Random models made of repeated parts, small enough for brute force.

Their instances are mostly interchangeable and meet mostly in sums. Now and then a rule or a
requirement singles one out, or ties them together in another way.
"""

import random

MOST_COMBINATIONS = 15_000


class RandomParts:
    def __init__(self, seed):
        self.random = random.Random(seed)
        while self._draw() > MOST_COMBINATIONS:
            continue
        pick = self.random
        lines = ["level: 1..2", *self._box()]
        if self.spares:
            lines.append(f"part spare[{pick.randint(0, 1)}..2] {{ size: 1..2 }}")
        lines += [f'rule "r{n}": {self.requirement()}' for n in range(pick.choice([0, 1, 1, 2]))]
        for name in pick.sample(["first", "second"], pick.randint(1, 2)):
            lines.append(f"{pick.choice(['minimize', 'maximize'])} {name} = {self._total()}")
        self.text = "\n".join(lines)

    def _draw(self):
        pick = self.random
        self.most = pick.randint(2, 4)
        self.least = pick.choice([0, 0, 1, 2, self.most])
        self.sizes, self.items = pick.randint(2, 4), pick.choice([0, 0, 2])
        self.lids, self.spares = pick.random() < 0.4, pick.random() < 0.3
        one = 2 * self.sizes * (12 if self.items else 1) * (4 if self.lids else 1)
        return 2 * (self.most - self.least + 1) * one**self.most * (12 if self.spares else 1)

    def _box(self):
        pick = self.random
        lines = [
            f"part box[{self.least}..{self.most}] {{",
            f"size: 1..{self.sizes}",
            "kind: {tin, oak}",
        ]
        own = ["size"]
        if self.items:
            lines.append(f"part item[{pick.randint(0, 1)}..{self.items}] {{ long: bool }}")
            own += ["item", "count(item.long)"]
        if self.lids:
            lines.append("optional part lid { lock: bool }")
            own.append("count(lid, lid.lock)")
        load = " + ".join(f"{pick.randint(1, 3)} * {each}" for each in own)
        factor = pick.choice(["", "", " * level", " * size"])
        lines += [
            f"load = {load}",
            f"price = (if kind == oak then {pick.randint(2, 9)} else 1){factor} + load",
            f"heavy = load > {pick.randint(2, 5)}",
        ]
        rules = [
            f"load <= (if kind == oak then 9 else {pick.randint(2, 5)})",
            "heavy implies kind == oak",
            "count(box.size == size) == 1",
            "size <= level + 1",
            f"{pick.choice(own)} != {pick.randint(0, 2)}",
        ]
        return [*lines, *(f'rule "own": {r}' for r in pick.sample(rules, pick.randint(0, 2))), "}"]

    def _total(self):
        pick = self.random
        terms = ["sum(box.size)", "sum(box.load)", "sum(box.price)", "box", "count(box.heavy)"]
        terms += ["count(box.kind == oak)", "max(0, box.load)", "level"]
        terms += ["count(box.item.long)", "sum(box.item)"] * bool(self.items)
        terms += ["sum(spare.size)"] * self.spares
        if pick.random() < 0.1:
            terms = [f"sum(box[{pick.randint(1, self.most)}].price)"]
        chosen = pick.choices(terms, k=pick.randint(1, 2))
        return " + ".join(f"{pick.choice([1, 1, 2, 3, -1])} * {term}" for term in chosen)

    def requirement(self):
        pick, number = self.random, self.random.randint(1, self.most)
        named = [
            f"box[{number}].size {pick.choice(['==', '!=', '>'])} {pick.randint(1, 2)}",
            f"not box[{number}].heavy",
            f"box[{number}].size < box[{number % self.most + 1}].size",
            "all(box.kind == tin or box.size > 1)",
            "any(box.heavy)",
            *["not any(box.item[2].long)", f"box[{number}].item[1].long"] * bool(self.items),
        ]
        if pick.random() < 0.35:
            return pick.choice(named)
        return f"{self._total()} {pick.choice(['<=', '>=', '==', '!='])} {pick.randint(1, 12)}"
