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

NEVER = cython.declare(f64, 10.0)
"""Costs are scaled so that a front spans about 1, which makes this as good as impossible."""
DAMPING = cython.declare(f64, 0.5)
"""A message goes only this share of the way to its new value, or cycles make it swing."""
REINFORCEMENT = cython.declare(f64, 0.05)
"""Feeding the beliefs back, more and more up to this share, settles ties on one answer."""
MOST_TABLE_CELLS = cython.declare(i64, 1_000_000)
"""Every round reads every row, so a larger table is left out. A guide can do without it."""


class Beliefs:
    def __init__(self, marginals: Marginals, tables: Sequence[Rows], store: Store) -> None:
        self.marginals = marginals
        self.count = marginals.count
        table: Rows
        for table in tables:
            self.tables.resize(self.tables.size() + 1)
            if not table.expand(store, cython.address(self.tables.back()), MOST_TABLE_CELLS):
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
            point.resize(marginals.leaf_costs.objectives.size())
            for step in range(rounds):
                if budget.spent():
                    break
                self.believe()
                for index in range(self.tables.size()):
                    self.send(index)
                feedback: f64 = REINFORCEMENT * step * step / rounds / rounds
                for cell in range(self.beliefs.size()):
                    marginals.bias[cell] += feedback * self.beliefs[cell]
                for direction in range(self.count):
                    marginals.read_best(direction, values.data())
                    marginals.leaf_costs.observe(direction, values.data(), point.data())
                marginals.refresh()
        found = []
        for direction in range(self.count):
            marginals.read_best(direction, values.data())
            found.append(list(values))
        return found

    def span(self, var: i32) -> i64:
        """The number of cells in a belief or message about the variable."""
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
            if node.own.empty():
                continue
            for key in range(self.marginals.tree.keys(index)):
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
        """Tell each variable of a table the least that its values cost the table's others."""
        table = cython.address(self.tables[index])
        count, width = self.count, table.scope.size()
        bias = self.marginals.bias.data()
        for column in range(width):
            # The new message, followed by room for one row's sums and the least of all rows'.
            self.fresh.assign(self.span(table.scope[column]) + 2 * count, NEVER)
            sums = self.fresh.data() + self.span(table.scope[column])
            least = sums + count
            for row in range(table.count):
                for direction in range(count):
                    sums[direction] = 0
                for other in range(width):
                    if other == column:
                        continue
                    cell = table.cells[row * width + other] * count
                    belief = self.beliefs.data() + self.marginals.costs_at[table.scope[other]]
                    belief += cell
                    # What this table told the variable must not come back to it.
                    told = self.messages.data() + self.messages_at[index][other] + cell
                    for direction in range(count):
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
