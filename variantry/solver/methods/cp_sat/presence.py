"""What a choice's being there, or being absent, says about the choices above it.

The network ties an optional choice to its parent by a table of two rows: the choice has its last
code exactly where the parent is in some mask. Read as a tree, those tables show which tests of a
part's existence say the same, so that all but one can be left out.
"""

from collections.abc import Iterable
from typing import NamedTuple

from variantry.solver.kernel.core.store import Store
from variantry.solver.network import constraints as net
from variantry.solver.network.constraints import Literal


class Domains(dict[int, int]):
    """The mask of each finite variable in a store, built once."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def __missing__(self, var: int) -> int:
        mask = self[var] = self._store.mask(var)
        return mask


class Absence(NamedTuple):
    """A variable has the value `code` exactly where `cause` holds."""

    code: int
    cause: Literal


class Presence:
    """It holds only beside the tables that it was read from."""

    def __init__(
        self, network: net.Network, constraints: Iterable[net.Constraint], domains: Domains
    ) -> None:
        self._domains = domains
        self.absences: dict[int, Absence] = {}
        for table in constraints:
            if isinstance(table, net.Table) and table.result is None and table.origin is None:
                self._read(table, network)

    def _read(self, table: net.Table, network: net.Network) -> None:
        if len(table.scope) != 2 or len(table.columns[0]) != 2:
            return
        parent, var = table.scope
        (there, values), (gone, last) = zip(*table.columns, strict=True)
        code, domain = network.variables[var].high, self._domains[var]
        if parent > var or var in self.absences or last != 1 << code or values != last - 1:
            return
        splits = not there & gone and not self._domains[parent] & ~(there | gone)
        if splits and domain & last and domain & values:
            self.absences[var] = Absence(code, Literal(parent, gone & self._domains[parent]))

    def consequences(self, var: int, mask: int) -> dict[int, int]:
        """The masks that the variable and those above it are in, where it is in this one."""
        found = {var: mask}
        while var in self.absences:
            code, (parent, gone) = self.absences[var]
            if mask == 1 << code:
                mask = gone
            elif mask >> code & 1:
                break
            else:
                mask = self._domains[parent] & ~gone
            var = parent
            found[var] = mask
        return found

    def implies(self, one: Literal, other: Literal) -> bool:
        """If false, it still may."""
        opposite = self._domains[other.var] & ~other.mask
        return not compatible([self.consequences(*one), self.consequences(other.var, opposite)])


def compatible(consequences: Iterable[dict[int, int]]) -> bool:
    """Whether they leave each variable a value."""
    common: dict[int, int] = {}
    for masks in consequences:
        for var, mask in masks.items():
            common[var] = common.get(var, mask) & mask
    return all(common.values())
