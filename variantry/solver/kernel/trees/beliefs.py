"""Min-sum belief propagation between a join tree and the tables that did not fit into it.

Each such table tells its variables what their values cost the others. The tree's optimum then
breaks few of them, and lies close to the true optimum. This only guides: it proves nothing.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.budget import Budget
from cython.cimports.variantry.solver.kernel.core.primitives import f64, i32, i64
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.trees.marginals import Marginals
from cython.cimports.variantry.solver.kernel.trees.tree_builder import Rows

# Costs are scaled so that a front spans about 1, which makes this as good as impossible.
NEVER = cython.declare(f64, 10.0)
DAMPING = cython.declare(f64, 0.5)
REINFORCEMENT = cython.declare(f64, 0.05)


class Beliefs:
    def __init__(self, marginals: Marginals, tables: Sequence[Rows], store: Store) -> None:
        self.marginals = marginals
        self.count = marginals.count
        table: Rows
        for table in tables:
            self.tables.resize(self.tables.size() + 1)
            if not table.expand(store, cython.address(self.tables.back()), 1_000_000):
                self.tables.pop_back()
                continue
            self.messages_at.resize(self.tables.size())
            for var in self.tables.back().scope:
                self.messages_at.back().push_back(self.messages.size())
                self.messages.resize(self.messages.size() + self.span(var))

    def run(self, rounds: i32, budget: Budget) -> list[list[int]]:
        """For each direction, a value for every variable. They may break some of the tables."""
        marginals = self.marginals
        values: vector[i64] = marginals.values
        point = cython.declare(vector[i64])
        with cython.nogil:
            point.resize(marginals.prices.objectives.size())
            for step in range(rounds):
                if budget.spent():
                    break
                self.believe()
                for index in range(self.tables.size()):
                    self.send(index)
                # Feeding the beliefs back, more and more, settles ties on one consistent answer.
                for cell in range(self.beliefs.size()):
                    marginals.bias[cell] += (
                        REINFORCEMENT * step * step / rounds / rounds * self.beliefs[cell]
                    )
                for direction in range(self.count):
                    marginals.read_best(direction, values.data())
                    marginals.prices.observe(direction, values.data(), point.data())
                marginals.refresh()
        found = []
        for direction in range(self.count):
            marginals.read_best(direction, values.data())
            found.append(list(values))
        return found

    def span(self, var: i32) -> i64:
        return (self.marginals.values[var] + 1 - self.marginals.tree.offsets[var]) * self.count

    def believe(self) -> i32:
        """For each value, how much worse than the optimum the best solution with it is."""
        count = self.count
        sums = cython.declare(vector[f64])
        sums.resize(count)
        self.marginals.sweep_down()
        self.beliefs.assign(self.marginals.costs.size(), NEVER)
        best = self.marginals.inside.back().data()
        for index in range(1, self.marginals.tree.nodes.size()):
            node = cython.address(self.marginals.tree.nodes[index])
            for key in range(self.marginals.tree.keys(index) if node.own.size() else 0):
                above = self.marginals.outside[index].data() + key * count
                for row in range(node.starts[key], node.starts[key + 1]):
                    self.marginals.below_row(index, row, sums.data())
                    for direction in range(count):
                        sums[direction] += (
                            above[direction] - best[direction] - self.marginals.constants[direction]
                        )
                    for column in range(node.own.size()):
                        belief = self.beliefs.data() + self.marginals.costs_at[node.own[column]]
                        belief += node.values[row * node.own.size() + column] * count
                        for direction in range(count):
                            belief[direction] = min(belief[direction], sums[direction])
        return 0

    def send(self, index: i64) -> None:
        table = cython.address(self.tables[index])
        count, width = self.count, table.scope.size()
        bias = self.marginals.bias.data()
        for column in range(width):
            self.fresh.assign(self.span(table.scope[column]) + 2 * count, NEVER)
            sums = self.fresh.data() + self.span(table.scope[column])
            least = sums + count
            for row in range(table.count):
                for direction in range(count):
                    sums[direction] = 0
                for other in range(width):
                    cell = table.cells[row * width + other] * count
                    belief = (
                        self.beliefs.data() + self.marginals.costs_at[table.scope[other]] + cell
                    )
                    told = self.messages.data() + self.messages_at[index][other] + cell
                    for direction in range(count if other != column else 0):
                        sums[direction] += belief[direction] - told[direction]
                fresh = self.fresh.data() + table.cells[row * width + column] * count
                for direction in range(count):
                    fresh[direction] = min(fresh[direction], sums[direction])
                    least[direction] = min(least[direction], sums[direction])
            start = self.marginals.costs_at[table.scope[column]]
            message = self.messages.data() + self.messages_at[index][column]
            for place in range(self.span(table.scope[column])):
                change = DAMPING * (self.fresh[place] - least[place % count] - message[place])
                message[place] += change
                self.beliefs[start + place] += change
                bias[start + place] += change
