"""Seeded random models of sizes, rates and percentages, small enough for brute force."""

import random

SIZES = ("width", "height", "amount")


class RandomPrices:
    """With `fine`, some rates have so many digits that products are rounded, and nearly tie."""

    def __init__(self, seed, fine=False):
        self.random = random.Random(seed)
        self.rates = ["0.04", "1.15", "3", "12.5", "0.9412", "7"]
        if fine:
            self.rates += ["1.00000000000000000003", "0.99999999999999999989"] * 2
        self.numbers = list(SIZES)
        lines = [self._catalog(), "item: Item", "extra: bool"]
        for size in SIZES:
            low = self.random.choice([-3, 0, 1, 1, 2, 20])
            lines.append(f"{size}: {low}..{low + self.random.randint(2, 7)}")
        for index in range(self.random.randint(1, 3)):
            lines.append(f"n{index} = {self.number(2)}")
            self.numbers.append(f"n{index}")
        lines += [f'rule "R{i}": {self.rule()}' for i in range(self.random.randint(0, 2))]
        lines.append(f"flag = {self.comparison()}")
        for index in range(self.random.choice([1, 1, 2, 2, 3])):
            sense = self.random.choice(["minimize", "maximize"])
            lines.append(f"{sense} goal{index} = {self.number(2)}")
        self.text = "\n".join(lines)

    def _catalog(self):
        rows = [f"{name} | {self.rate()} | {self.rate()}" for name in ("a", "b", "c")]
        return "\n".join(["catalog Item {", "name | price | cost", *rows, "}"])

    def rate(self):
        return self.random.choice(self.rates)

    def factor(self):
        return self.random.choice(
            ["item.price", "item.cost", self.rate(), f"(if extra then {self.rate()} else 1)"]
        )

    def number(self, depth):
        if depth == 0:
            return self.random.choice(self.numbers)
        left, right = self.number(depth - 1), self.number(self.random.randrange(depth))
        size = self.random.choice(SIZES)
        shapes = [
            f"{left} * {size}",
            f"{left} * {self.factor()} * {self.factor()}",
            f"({left} + {right} * {self.factor()})",
            f"({left} - {right})",
            f"({left} * item.price - {left} * item.cost)",
            f"{left} / ({size} + 4)",
            f"{left} / ({size} - 30)",
            f"{left} / item.cost",
            f"max({left}, {right})",
            f"abs({left} - {self.rate()})",
            f"(if {self.comparison()} then {left} else {right} * {self.rate()})",
        ]
        return self.random.choice(shapes)

    def comparison(self):
        operator = self.random.choice(["<=", "<", ">=", ">", "<=", "!="])
        left, size = self.random.choice(self.numbers), self.random.choice(SIZES)
        left = self.random.choice([left, f"{left} / {size}", f"{left} * {size}"])
        right = self.random.choice([self.factor(), self.random.choice(self.numbers)])
        return f"{left} {operator} {right}"

    def rule(self):
        condition = self.random.choice(["extra", "item == a", "width > 2", self.comparison()])
        return self.random.choice([self.comparison(), f"{condition} implies {self.comparison()}"])
