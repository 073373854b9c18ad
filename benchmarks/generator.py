"""Generate product-and-process models shaped like those of Pitiot et al. (2020).

python -m benchmarks.generator --size 60 --branching 0.5 --tangle 1 --seed 2 > model.vty
"""

import argparse
import random
from itertools import product

VALUES = "abcdef"


class Generator:
    """`size` choices: modules tied by tables, and operations that each depend on one of them.

    `tightness` is the share of combinations that a module's table forbids. `branching` is the
    chance that an operation starts a parallel branch or joins one. `tangle` is the number of
    extra tables across modules for each choice. A planted solution keeps the model feasible.
    """

    def __init__(
        self,
        size: int,
        seed: int = 0,
        tightness: float = 0.45,
        branching: float = 0.0,
        tangle: float = 0.0,
        values: int = 6,
    ) -> None:
        self._random = random.Random(seed)
        self._values = VALUES[:values]
        operations = max(2, size // 10 if size > 60 else size // 8)
        self._modules = self._split(size - 2 * operations)
        self._choices = [name for module in self._modules for name in module]
        self._planted = {name: self._random.choice(self._values) for name in self._choices}
        self._lines = [f"# Generated data: size {size}, seed {seed}.", "product Machine {"]
        for name in self._choices:
            self._choice(name)
        self._lines.append("}")
        self._tables(tightness, round(tangle * size))
        self._process(operations, branching)
        costs = ", ".join(f"{name}_cost" for name in self._choices)
        self._lines.append(f"minimize total_cost = Production.cost + sum({costs})")
        self._lines.append("minimize cycle_time = Production.end")
        self.text = "\n".join(self._lines) + "\n"

    def _split(self, count: int) -> list[list[str]]:
        modules: list[list[str]] = []
        while count > 0:
            size = min(count, 22 if not modules and count > 40 else 6)
            modules.append([f"m{len(modules) + 1}_{place + 1}" for place in range(size)])
            count -= size
        return modules

    def _table(self, head: str, header: list[str], rows: list[tuple[object, ...]]) -> None:
        self._lines += [head + " {", *(" | ".join(map(str, row)) for row in (header, *rows)), "}"]

    def _choice(self, name: str) -> None:
        base = self._random.randint(20, 200)
        costs = sorted(round(base * self._random.uniform(1, 2.2)) for _ in self._values)
        self._lines.append(f"{name}: {{{', '.join(self._values)}}}")
        rows = list(zip(self._values, costs, strict=True))
        self._table(f"lookup {name}_cost", [name, f"{name}_cost"], list(rows))

    def _allow(self, scope: list[str], tightness: float) -> None:
        planted = tuple(self._planted[name] for name in scope)
        rows = product(self._values, repeat=len(scope))
        kept = [row for row in rows if row == planted or self._random.random() > tightness]
        self._table(f'allow "{" with ".join(scope)}"', scope, list(kept))

    def _tables(self, tightness: float, tangles: int) -> None:
        pick = self._random
        for number, module in enumerate(self._modules):
            done = 1
            while done < len(module):
                new = module[done : done + pick.choice([1, 1, 2])]
                self._allow(
                    pick.sample(module[:done], min(done, pick.randint(1, 2))) + new, tightness
                )
                done += len(new)
            if number:
                self._allow(
                    [pick.choice(pick.choice(self._modules[:number])), pick.choice(module)], 0.25
                )
        for _ in range(tangles if len(self._modules) > 1 else 0):
            self._allow([pick.choice(module) for module in pick.sample(self._modules, 2)], 0.15)

    def _process(self, count: int, branching: float) -> None:
        pick = self._random
        self._lines.append("process Production {")
        for number in range(1, count + 1):
            before = [number - 1] * (number > 1)
            if number > 2 and pick.random() < branching:
                before = pick.sample(range(max(1, number - 5), number), pick.randint(1, 2))
            after = f" after {', '.join(f'op{each}' for each in before)}" if before else ""
            resources = [f"r{place + 1}" for place in range(len(self._values))]
            self._lines += [
                f"operation op{number}{after} {{",
                f"resource: {{{', '.join(resources)}}}",
            ]
            self._lines.append(f"quantity: 1..{len(self._values)}")
            self._modes(pick.choice(self._modules[(number - 1) % len(self._modules)]), resources)
            self._lines.append("}")
        self._lines.append("}")

    def _modes(self, choice: str, resources: list[str]) -> None:
        pick, rows = self._random, []
        work = pick.uniform(15, 45)
        speeds = {resource: pick.uniform(0.7, 1.8) for resource in resources}
        for value in self._values:
            effort = work * pick.uniform(0.7, 1.3)
            for resource, quantity in product(resources, range(1, len(self._values) + 1)):
                if pick.random() < 0.6 or (resource, quantity) == ("r1", 1):
                    pace = speeds[resource] * quantity**0.7
                    cost = 13 * effort * pace**0.5 * pick.uniform(0.9, 1.1)
                    rows.append(
                        (value, resource, quantity, max(1, round(effort / pace)), round(cost))
                    )
        self._table(
            "lookup duration, cost",
            [choice, "resource", "quantity", "duration", "cost"],
            list(rows),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=Generator.__doc__)
    parser.add_argument("--size", type=int, default=60)
    parser.add_argument("--seed", type=int, default=0)
    for name, default in (("tightness", 0.45), ("branching", 0.0), ("tangle", 0.0)):
        parser.add_argument(f"--{name}", type=float, default=default)
    print(Generator(**vars(parser.parse_args())).text, end="")


if __name__ == "__main__":
    main()
