"""Drop the clauses that others imply, and the literals that add nothing.

A clause's literals are made false one by one, with unit propagation over the clauses kept so far.
A failure shows that those imply it. A literal that is false before its turn can go. The kept
clauses always have the same solutions as all those offered. This is vivification: see Piette,
Hamadi and Saïs, "Vivifying Propositional Clausal Formulae" (2008).
"""

from collections.abc import Sequence

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import i32, u64
from cython.cimports.variantry.solver.kernel.counting.clause_reducer import Literal, Occurrence

MOST_VALUES = 64
"""A domain is one word here."""


class ClauseReducer:
    """`domains` has a mask for each variable. A literal is a variable and a mask."""

    def __init__(self, domains: Sequence[int]) -> None:
        self.domains: vector[u64] = domains
        self.occurrences.resize(len(domains))

    def offer(self, literals: Sequence[tuple[int, int]]) -> list[tuple[int, int]] | None:
        """What is kept of a clause, or None if it is implied. No variable may occur twice."""
        clause = cython.declare(vector[Literal])
        literal = cython.declare(Literal)
        for var, mask in literals:
            literal.var, literal.mask = var, mask
            clause.push_back(literal)
        needed = self.shorten(cython.address(clause))
        self.undo()
        if not needed:
            return None
        occurrence = cython.declare(Occurrence)
        occurrence.clause = self.clauses.size()
        for literal in clause:
            occurrence.mask = literal.mask
            self.occurrences[literal.var].push_back(occurrence)
        self.clauses.push_back(clause)
        return [(literal.var, literal.mask) for literal in clause]

    def shorten(self, clause: cython.pointer[vector[Literal]]) -> bool:
        """Remove the literals that can go. Return False if the whole clause can."""
        kept: i32 = 0
        for place in range(clause.size()):
            literal = clause[0][place]
            if self.domains[literal.var] & literal.mask:
                if not self.narrow(literal.var, ~literal.mask):
                    return False
                clause[0][kept] = literal
                kept += 1
        clause.resize(kept)
        return True

    def narrow(self, var: i32, mask: u64) -> bool:
        """Keep only these values, and propagate. Return False on a failure."""
        if not self.domains[var] & mask:
            return False
        done = self.trail.size()
        self.trail.push_back(Literal(var, self.domains[var]))
        self.domains[var] &= mask
        while done < self.trail.size():
            var = self.trail[done].var
            done += 1
            for occurrence in self.occurrences[var]:
                if self.domains[var] & occurrence.mask:
                    continue
                possible: i32 = 0
                last = Literal(0, 0)
                for literal in self.clauses[occurrence.clause]:
                    if self.domains[literal.var] & literal.mask:
                        last = literal
                        possible += 1
                        if possible > 1:
                            break
                if possible == 0:
                    return False
                if possible == 1 and self.domains[last.var] & ~last.mask:
                    self.trail.push_back(Literal(last.var, self.domains[last.var]))
                    self.domains[last.var] &= last.mask
        return True

    def undo(self) -> None:
        while not self.trail.empty():
            self.domains[self.trail.back().var] = self.trail.back().mask
            self.trail.pop_back()
