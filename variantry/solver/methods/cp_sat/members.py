"""Which constraints belong to one member of a group, and whether it meets the rest only in sums.

A constraint belongs to a member if it reads that member's variables, and beside them only
constants and finite variables that no such member helps to determine: its *context*, such as the
number of instances. Only a sum may read more.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from variantry.solver.methods.cp_sat.simplifying import Simplified
from variantry.solver.network import constraints as net
from variantry.solver.symmetry import Group


@dataclass(eq=False)
class Part:
    """A member's own constraints and open variables. `shares` are its terms in sums.

    `borrowed` are the functions of its context that its constraints read.
    """

    group: Group
    variables: set[int] = field(default_factory=set)
    constraints: list[net.Constraint] = field(default_factory=list)
    borrowed: dict[int, net.Element] = field(default_factory=dict)
    shares: list[tuple[int, int, int]] = field(default_factory=list)
    """Each is the result of a sum, a weight and a variable."""


class Partition:
    """The `parts` of the groups' members. They mean nothing if any group is `entangled`."""

    def __init__(
        self, simplified: Simplified, groups: Sequence[Group], objectives: Iterable[int]
    ) -> None:
        self._network, self._store = simplified.network, simplified.store
        self.parts: list[Part] = []
        self.entangled: set[Group] = set()
        self._owners: dict[int, Part] = {}
        self._after_sums: set[int] = set()
        self._elements: dict[int, net.Element] = {}
        self._unseen = set(self._network.undefined).difference(self._network.decisions)
        """The outcomes of lookups. Each goes with the first constraint that has it."""
        for group in groups:
            for member in group.members:
                self.parts.append(Part(group))
                self._own(self.parts[-1], member.decisions)
        for constraint in simplified.constraints:
            self._place(constraint)
        for var in objectives:
            base = simplified.views[var].base if var in simplified.views else var
            if base in self._owners:
                self.entangled.add(self._owners[base].group)

    def _own(self, part: Part, variables: Iterable[int]) -> None:
        for var in variables:
            if self._store.count(var) > 1:
                self._owners[var] = part
                part.variables.add(var)

    def _place(self, constraint: net.Constraint) -> None:
        owners = self._owners
        parts = {owners[var] for var in constraint.inputs if var in owners}
        new = self._unseen.intersection(constraint.inputs)
        self._unseen -= new
        results = [] if constraint.result is None else [constraint.result]
        if not parts:
            if not self._after_sums.isdisjoint(constraint.inputs):
                self._after_sums.update(results, new)
            elif isinstance(constraint, net.Element):
                self._elements[constraint.result] = constraint
            return
        others = [var for var in constraint.inputs if var not in owners and var not in new]
        if len(parts) == 1 and all(self._is_context(var, constraint) for var in others):
            [part] = parts
            part.constraints.append(constraint)
            self._own(part, [*results, *new])
            if isinstance(constraint, net.Definition):
                part.borrowed.update({v: self._elements[v] for v in others if v in self._elements})
        elif isinstance(constraint, net.Linear):
            self._after_sums.add(constraint.result)
            for weight, var in zip(constraint.weights, constraint.inputs, strict=True):
                if var in owners:
                    owners[var].shares.append((constraint.result, weight, var))
        else:
            self.entangled.update(part.group for part in parts)

    def _is_context(self, var: int, reader: net.Constraint) -> bool:
        if self._store.count(var) == 1:
            return True
        if isinstance(reader, net.Definition):
            return var in self._elements
        return var not in self._after_sums
