"""Compile tables to a join tree by bucket elimination (Dechter, 1999) on sparse relations.

A factor is a table, or the message of a node: the tuples that have a solution below it. To
eliminate a variable, its factors are joined and become a node, whose message takes their place.
So the unused factors always allow exactly the solutions, projected on the variables that are left.
"""

from array import array
from collections.abc import Sequence

import cython
from cython.cimports.cpython.array import array as c_array
from cython.cimports.libcpp.algorithm import swap
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.budget import Budget
from cython.cimports.variantry.solver.kernel.core.primitives import f64, i32, i64
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.trees.join_tree import JoinTree
from cython.cimports.variantry.solver.kernel.trees.relations import (
    CELLS_PER_ROW,
    Relation,
    column_of,
    join,
    project,
    seal,
    semi_join,
)

from variantry.solver.kernel.core.store import members

CELL_BYTES = 4
"""A relation's cells are 32-bit integers."""
FEW_ROWS = cython.declare(i64, 2000)
"""A relation of this size is cheap to join as it is, so no work goes into keeping it small."""
LARGEST_SIFTING_RATIO = cython.declare(i64, 4)
"""Sifting hashes a whole factor, which does not pay if that is far larger than what it prunes."""


class Rows:
    """A table whose cells are sets of values."""

    def __init__(self, columns: Sequence[tuple[int, Sequence[int], "array[int]"]]) -> None:
        """A column is its variable, the mask of each cell, and each row's cell."""
        codes: c_array
        for var, cells, codes in columns:
            self.scope.push_back(var)
            self.cells.push_back(list(map(members, cells)))
            self.codes.resize(self.scope.size())
            self.codes.back().assign(codes.data.as_ints, codes.data.as_ints + len(codes))

    def expand(self, store: Store, result: cython.pointer[Relation], limit: i64) -> i32:
        """The distinct tuples over the open variables. Return 0 past `limit` cells."""
        arity: i32 = self.scope.size()
        tuples = cython.declare(Relation)
        columns = cython.declare(vector[i32])
        offered = cython.declare(vector[vector[i32]])
        digits = cython.declare(vector[i32])
        offered.resize(arity)
        tuples.count = 0
        for var in self.scope:
            if not store.fixed(var):
                columns.push_back(tuples.scope.size())
                tuples.scope.push_back(var)
        for row in range(self.codes[0].size()):
            combinations: f64 = 1
            for column in range(arity):
                offered[column].clear()
                for value in self.cells[column][self.codes[column][row]]:
                    if store.contains(self.scope[column], value):
                        offered[column].push_back(value)
                combinations *= offered[column].size()
                if combinations == 0:
                    break
            if (tuples.count + combinations) * (arity + CELLS_PER_ROW) > limit:
                return 0
            # Count through the row's combinations like an odometer, with a digit for each column.
            digits.assign(arity, 0)
            for _ in range(cython.cast(i64, combinations)):
                tuples.count += 1
                carry: i32 = 1
                for column in range(arity):
                    if not store.fixed(self.scope[column]):
                        tuples.cells.push_back(offered[column][digits[column]])
                        digits[column] += carry
                        carry = digits[column] == cython.cast(i32, offered[column].size())
                        if carry:
                            digits[column] = 0
        keys = cython.declare(vector[i32])
        project(cython.address(tuples), cython.address(columns), result, cython.address(keys))
        return 1


class TreeBuilder:
    def __init__(self, store: Store, budget: Budget, memory: int) -> None:
        self.store = store
        self.budget = budget
        self.room = memory // CELL_BYTES
        self.tree = JoinTree()
        self.tree.nodes.resize(1)
        self.tree.nodes[0].starts = [0, 0]
        count: i32 = store.bits_at.size()
        self.factors_of.resize(count)
        self.mentions.resize(count)
        self.eliminated.resize(count)
        self.bag_of.resize(count, -1)
        for var in range(count):
            self.tree.offsets.push_back(0 if store.finite(var) else store.low(var))

    def build(self, tables: Sequence[Rows], order: vector[i32]) -> JoinTree | None:
        """`order` holds every open variable of the tables. None if memory or time runs out."""
        relation = cython.declare(Relation)
        bucket = cython.declare(vector[i32])
        table: Rows
        for table in tables:
            if not table.expand(self.store, cython.address(relation), self.room):
                return None
            self.add(cython.address(relation))
        fits: cython.bint = True
        with cython.nogil:
            for var in order:
                if fits and not self.eliminated[var]:
                    if self.mentions[var] == 0:
                        self.add_domain(var)
                    self.gather(var, cython.address(bucket))
                    fits = self.eliminate(cython.address(bucket), False)
            # What is left has no variables, and is joined into the root.
            bucket.clear()
            for factor in range(self.factors.size()):
                if not self.used[factor]:
                    bucket.push_back(factor)
            fits = fits and self.eliminate(cython.address(bucket), True)
        return self.tree if fits else None

    def add(self, relation: cython.pointer[Relation]) -> i32:
        """Take the relation over as a factor, and leave it empty."""
        if relation.scope.empty() and relation.count and not relation.left_child:
            # A table that holds, and whose variables are all fixed, says nothing.
            return 0
        for var in relation.scope:
            self.factors_of[var].push_back(self.factors.size())
            self.mentions[var] += 1
        self.room -= relation.cells.size() + relation.left.size()
        self.factors.resize(self.factors.size() + 1)
        self.used.push_back(False)
        factor = cython.address(self.factors.back())
        swap(factor[0], relation[0])
        return 0

    def add_domain(self, var: i32) -> i32:
        """Give a variable that is in no table a factor, which lists its values."""
        domain = cython.declare(Relation)
        domain.scope.push_back(var)
        domain.count = self.store.size(var)
        domain.left_child = domain.right_child = 0
        value = self.store.low(var)
        for _ in range(domain.count):
            domain.cells.push_back(value - self.tree.offsets[var])
            value = self.store.next_value(var, value + 1)
        return self.add(cython.address(domain))

    def gather(self, var: i32, bucket: cython.pointer[vector[i32]]) -> i32:
        """The variable's factors, and all other tables within their scopes, which only prune."""
        bag = cython.declare(vector[i32])
        bucket.clear()
        for factor in self.factors_of[var]:
            if not self.used[factor]:
                bucket.push_back(factor)
                for member in self.factors[factor].scope:
                    if self.bag_of[member] != var:
                        self.bag_of[member] = var
                        bag.push_back(member)
        for member in bag:
            for factor in self.factors_of[member]:
                scope = cython.address(self.factors[factor].scope)
                # A table is looked at from its first variable only, so that it is taken once.
                if self.used[factor] or self.factors[factor].left_child or scope[0][0] != member:
                    continue
                inside: cython.bint = True
                for other in scope[0]:
                    inside &= other != var and self.bag_of[other] == var
                if inside:
                    bucket.push_back(factor)
        return 0

    def eliminate(self, bucket: cython.pointer[vector[i32]], last: cython.bint) -> i32:
        """Join the bucket's factors, and eliminate each variable that no other factor has."""
        current = cython.declare(Relation)
        current.count = 1
        current.left_child = current.right_child = 0
        while True:
            chosen = self.best_partner(cython.address(current), bucket)
            if chosen < 0:
                break
            partner = cython.address(self.factors[chosen])
            bridge = self.best_bridge(cython.address(current), partner)
            if bridge >= 0:
                partner = cython.address(self.factors[bridge])
            elif current.right_child and partner.left_child:
                # A node has no room for a third child.
                self.close(cython.address(current))
            if not self.extend(cython.address(current), partner):
                return 0
            if bridge < 0:
                self.consume(chosen)
        self.close(cython.address(current))
        if not last:
            self.add(cython.address(current))
        return self.room > 0

    def best_partner(
        self, current: cython.pointer[Relation], bucket: cython.pointer[vector[i32]]
    ) -> i32:
        """The unused factor that should add the fewest rows."""
        best: i32 = -1
        least: f64 = 0
        for candidate in bucket[0]:
            if not self.used[candidate]:
                growth = self.growth(current, cython.address(self.factors[candidate]))
                if best < 0 or growth < least:
                    best, least = candidate, growth
        return best

    def best_bridge(
        self, current: cython.pointer[Relation], partner: cython.pointer[Relation]
    ) -> i32:
        """Before a join that would swell: a table that brings in one of its variables cheaply."""
        best: i32 = -1
        # A bridge is one more join, so it must at least halve the growth.
        least = self.growth(current, partner) / 2
        if least < 1 or least * current.count < FEW_ROWS:
            return -1
        for var in partner.scope:
            if column_of(cython.address(current.scope), var) >= 0:
                continue
            for candidate in self.factors_of[var]:
                table = cython.address(self.factors[candidate])
                new: i32 = 0
                for other in table.scope:
                    if column_of(cython.address(current.scope), other) < 0:
                        new += 1
                if new == 1 and not table.left_child and self.growth(current, table) < least:
                    best, least = candidate, self.growth(current, table)
        return best

    def growth(self, current: cython.pointer[Relation], factor: cython.pointer[Relation]) -> f64:
        """How many rows of the factor match one row, if values are spread evenly."""
        matches: f64 = factor.count
        for var in factor.scope:
            if column_of(cython.address(current.scope), var) >= 0:
                matches /= self.store.size(var)
        return matches

    def extend(self, current: cython.pointer[Relation], partner: cython.pointer[Relation]) -> i32:
        """Join the partner into `current`. Return 0 if memory or time runs out."""
        if self.budget.spent():
            return 0
        old_count: i64 = current.count
        old_width: i32 = current.scope.size()
        joined = cython.declare(Relation)
        if not join(current, partner, cython.address(joined), self.room // 2):
            return 0
        swap(current[0], joined)
        if current.count > max(FEW_ROWS, 2 * old_count):
            self.sift(current, old_width)
        # Each step on a large relation takes long enough to overrun a limit.
        return current.count <= FEW_ROWS or not self.budget.spent()

    def consume(self, factor: i32) -> None:
        """A message is freed. A table stays, since it may serve as a bridge."""
        relation = cython.address(self.factors[factor])
        self.used[factor] = True
        for var in relation.scope:
            self.mentions[var] -= 1
        if relation.left_child:
            self.room += relation.cells.size()
            relation.cells.clear()
            relation.cells.shrink_to_fit()

    def sift(self, current: cython.pointer[Relation], first_new: i32) -> i32:
        """Let tables of later buckets prune early. In a car model that is most of the rows."""
        for column in range(first_new, current.scope.size()):
            for other in self.factors_of[current.scope[column]]:
                factor = cython.address(self.factors[other])
                if not self.used[other] and factor.count < LARGEST_SIFTING_RATIO * current.count:
                    if self.budget.spent():
                        return 0
                    semi_join(current, factor)
        return 0

    def close(self, current: cython.pointer[Relation]) -> i32:
        """Turn the relation into a node, and replace it by that node's message."""
        own = cython.declare(vector[i32])
        for var in current.scope:
            if self.mentions[var] == 0:
                own.push_back(var)
                self.eliminated[var] = True
        message = cython.declare(Relation)
        self.tree.nodes.resize(self.tree.nodes.size() + 1)
        seal(
            current,
            cython.address(own),
            cython.address(self.tree.nodes.back()),
            cython.address(message),
        )
        # A row of the node takes a key in each of two children, and its own values.
        self.room -= current.count * (2 + own.size()) + message.count
        message.left_child = self.tree.nodes.size() - 1
        for key in range(message.count):
            message.left.push_back(key)
        swap(current[0], message)
        return 0
