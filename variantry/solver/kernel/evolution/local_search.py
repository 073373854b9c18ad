"""Pareto local search: change a small group of related genes in every way, and keep the rest."""

from collections.abc import Sequence

import cython
from cython.cimports.variantry.solver.kernel.core.engine import Engine
from cython.cimports.variantry.solver.kernel.core.primitives import i32, i64
from cython.cimports.variantry.solver.kernel.pareto.archive import Archive

NEIGHBOURS_PER_GROUP = cython.declare(i32, 200)
"""A group's combinations multiply, and one large group must not take the time of all others."""
INTERVAL_REACH = cython.declare(i64, 2)
"""A wide range has too many values to try, so only those next to the present one are."""
FINITE_REACH = cython.declare(i64, 2**30)
"""More than any finite domain holds, so that all its values are tried."""


class LocalSearch:
    """`groups` lists positions among the archive's genes. Every open gene must be in one."""

    def __init__(self, engine: Engine, archive: Archive, groups: Sequence[Sequence[int]]) -> None:
        self.engine = engine
        self.store = engine.store
        self.archive = archive
        self.groups = groups
        self.releases.resize(archive.genes.size())
        self.release(0, len(groups))

    def explore(self, solution: Sequence[int]) -> None:
        """Offer the solution's neighbours to the archive."""
        self.solution = solution
        with cython.nogil:
            self.explore_groups(0, self.groups.size())

    def explore_groups(self, first: i32, last: i32) -> None:
        """Halving the groups fixes each gene log n times, rather than once for each group."""
        if last - first == 1:
            self.allowance = NEIGHBOURS_PER_GROUP
            self.complete(first, 0)
        if last - first <= 1 or self.engine.budget.spent():
            return
        middle = (first + last) // 2
        mark = self.engine.mark()
        if self.hold(middle, last):
            self.explore_groups(first, middle)
        self.store.backtrack(mark)
        self.release(middle, last)
        if self.hold(first, middle):
            self.explore_groups(middle, last)
        self.store.backtrack(mark)
        self.release(first, middle)

    def hold(self, first: i32, last: i32) -> bool:
        """Close these groups, and fix the genes that no open group has."""
        consistent: cython.bint = True
        for group in range(first, last):
            for gene in self.groups[group]:
                self.releases[gene] -= 1
                if self.releases[gene] == 0 and consistent:
                    value = self.solution[gene]
                    consistent = self.store.set_bounds(self.archive.genes[gene], value, value)
        return consistent and self.engine.fix_point()

    def release(self, first: i32, last: i32) -> None:
        for group in range(first, last):
            for gene in self.groups[group]:
                self.releases[gene] += 1

    def complete(self, group: i32, member: i32) -> None:
        """Try the values of the group's genes, from this member on."""
        if member == cython.cast(i32, self.groups[group].size()):
            self.allowance -= 1
            if self.engine.complete():
                self.archive.record(self.store)
            return
        gene = self.groups[group][member]
        var = self.archive.genes[gene]
        reach: i64 = FINITE_REACH if self.store.finite(var) else INTERVAL_REACH
        value = self.store.next_value(var, max(self.store.low(var), self.solution[gene] - reach))
        last = min(self.store.high(var), self.solution[gene] + reach)
        mark = self.engine.mark()
        while value <= last and self.allowance > 0:
            if self.engine.assign(var, value):
                self.complete(group, member + 1)
            self.store.backtrack(mark)
            value = self.store.next_value(var, value + 1)
