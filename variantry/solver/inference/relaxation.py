"""An expression graph as sums and maxima alone, from which the kernel prices the leaves.

Whatever else the graph has is replaced by a bound, so that no relaxed objective exceeds the true
one. A least weighted sum of the relaxation therefore bounds every solution.
"""

from collections.abc import Sequence

from variantry.solver.inference.directions import Direction
from variantry.solver.inference.expression_graph import ExpressionGraph, Gate, Sum
from variantry.solver.kernel.core.store import Store
from variantry.solver.kernel.trees.leaf_costs import LeafCosts, Terms


class Relaxation:
    """It numbers its atoms as `LeafCosts` wants them: the leaves first, and then the gates."""

    def __init__(self, graph: ExpressionGraph, store: Store) -> None:
        self._graph = graph
        gates = self._gates()
        used = dict.fromkeys(atom for gate in gates for path in gate.paths for atom in path.terms)
        leaves = [atom for atom in used if atom in graph.leaves]
        self._leaf_places = {atom: place for place, atom in enumerate(leaves)}
        self._gate_places = {gate: place for place, gate in enumerate(gates, len(leaves))}
        self._paths = [self._relaxed_paths(gate) for gate in gates]
        self.leaves: list[tuple[int, int, Sequence[int]]] = []
        """For each: its variable, the value at which its table starts, and that table."""
        for atom in leaves:
            var, table = graph.leaves[atom]
            if table is None:
                low, high = store.bounds(var)
                self.leaves.append((var, low, range(low, high + 1)))
            else:
                self.leaves.append((var, 0, table))

    @property
    def has_maxima(self) -> bool:
        return any(len(paths) > 1 for paths in self._paths)

    def leaf_costs(self, directions: Sequence[Direction]) -> LeafCosts:
        objectives = [self._gate_places[gate] for gate in self._graph.objectives]
        return LeafCosts(self.leaves, self._paths, objectives, directions)

    def _gates(self) -> list[Gate]:
        """The objectives, and the gates that they rise with."""
        graph = self._graph
        reached = set(graph.objectives)
        for gate in reversed(graph.gates):
            if gate not in reached:
                continue
            for path in gate.paths:
                for atom, weight in path.terms.items():
                    if weight > 0 and atom not in graph.leaves:
                        reached.add(graph.gate_of[atom])
        return [gate for gate in graph.gates if gate in reached]

    def _relaxed_paths(self, gate: Gate) -> list[Terms]:
        if gate.paths:
            return [self._relaxed(path) for path in gate.paths]
        # It is no maximum of sums, so only its lower bound is used.
        least, _ = self._graph.bounds[gate.var]
        return [(least, [], [])]

    def _relaxed(self, path: Sum) -> Terms:
        constant, atoms, weights = path.constant, [], []
        for atom, weight in path.terms.items():
            if atom in self._leaf_places:
                atoms.append(self._leaf_places[atom])
                weights.append(weight)
            elif weight > 0:
                atoms.append(self._gate_places[self._graph.gate_of[atom]])
                weights.append(weight)
            else:
                # A relaxed gate may be too low, so subtracting it could give too much.
                constant += self._graph.term_bounds(atom, weight)[0]
        return constant, atoms, weights
