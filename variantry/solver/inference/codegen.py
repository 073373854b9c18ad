"""Lay an expression graph out along a join tree, as a routine for each node.

An entry holds a slot for each partial sum that its subtree has begun but cannot finish. Partial
sums of a maximum that can go on in exactly the same ways share a slot, which holds their maximum.

Take max(a + c, b + c), in a subtree that has a and b. Both partial sums go on with c alone, so one
slot holds max(a, b). Each term is taken at exactly one node, and a gate is finished and checked at
the lowest node that has all its terms. Fewer slots let more entries dominate one another.
"""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from variantry.solver.inference.expression_graph import ExpressionGraph, Gate
from variantry.solver.inference.routines import ZERO, Routine
from variantry.solver.kernel.core.store import Store, members
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.kernel.trees.program import Code, Program
from variantry.solver.network import constraints as net
from variantry.solver.network.monotonicity import LOW

Rests = tuple[int, ...]
"""The ways in which a partial sum can go on, each a set of terms."""
_DONE: Rests = ()
"""In a slot's key, it says that the slot holds the gate's whole value."""

SlotKey = tuple[Gate, Rests]


class Message(NamedTuple):
    """The slots that leave a node, and for each unfinished gate the terms already in them."""

    slots: list[SlotKey]
    consumed: dict[Gate, int]


_BLOCK = 64
"""Terms whose bounds are added up together."""


class _Terms:
    """A gate's paths as sets of bits. Each term has a bit, and so has each distinct constant."""

    def __init__(self, gate: Gate, graph: ExpressionGraph) -> None:
        terms = dict.fromkeys(term for path in gate.paths for term in path.terms.items())
        constants = dict.fromkeys(path.constant for path in gate.paths)
        self.bits = {term: 1 << place for place, term in enumerate(terms)}
        self.all = (1 << len(terms)) - 1
        """The bits of all terms. Those of the constants lie above them."""
        self.ranges = [
            *(graph.term_bounds(*term) for term in terms),
            *((constant, constant) for constant in constants),
        ]
        places = {constant: place for place, constant in enumerate(constants, len(terms))}
        masks = {
            sum(self.bits[term] for term in path.terms.items()) | 1 << places[path.constant]
            for path in gate.paths
        }
        # Sorted, so that equal sets of rests come out as equal tuples.
        self.paths = sorted(masks)
        self._blocks: dict[tuple[int, int], tuple[int, int]] = {}

    def rests(self, taken: int) -> dict[int, Rests]:
        """For each distinct part that the paths have among the taken terms, how it goes on."""
        found: dict[int, Rests] = {}
        for path in self.paths:
            part, rest = path & taken, path & ~taken
            found[part] = (*found.get(part, ()), rest)
        return found

    def bounds(self, mask: int) -> tuple[int, int]:
        """Those of the sum of these terms and constants.

        The masks of one long sum differ in a few bits, so each block of bits is added up once.
        """
        low = high = 0
        for start in range(0, mask.bit_length(), _BLOCK):
            block = start, mask >> start & (1 << _BLOCK) - 1
            if block not in self._blocks:
                ranges = [self.ranges[start + place] for place in members(block[1])]
                self._blocks[block] = sum(a for a, _ in ranges), sum(b for _, b in ranges)
            least, most = self._blocks[block]
            low, high = low + least, high + most
        return low, high

    def bounds_of_longest(self, masks: Sequence[int]) -> tuple[int, int]:
        ranges = [self.bounds(mask) for mask in masks]
        return max(low for low, _ in ranges), max(high for _, high in ranges)


class _Node:
    """What is known while the routine of one node is written."""

    def __init__(self, left: Message, right: Message) -> None:
        self.routine = routine = Routine(len(left.slots), len(right.slots))
        left_slots = dict(zip(left.slots, routine.left, strict=True))
        right_slots = dict(zip(right.slots, routine.right, strict=True))
        self.children = (left.consumed, left_slots), (right.consumed, right_slots)
        """For each child, the terms that it has consumed, and the registers of its slots."""
        self.held = {**left_slots, **right_slots}
        """The register of each slot that may leave this node."""
        self.consumed = {**left.consumed, **right.consumed}
        self.arrivals: dict[Gate, list[tuple[int, int]]] = {}
        """For each gate, the bits and registers of the terms that become known at this node."""

    def register(self, key: SlotKey) -> int:
        """That of a slot, or of a constant gate, which needs none."""
        if key in self.held:
            return self.held[key]
        gate, _ = key
        return self.routine.constant(gate.constant or 0)


class TreeCodegen:
    """`program` leaves the objectives in the root's slots. `widest` is the most slots anywhere."""

    def __init__(self, graph: ExpressionGraph, tree: JoinTree, store: Store) -> None:
        self._graph = graph
        self._tree = tree
        self._store = store
        self.program = Program()
        self.widest = 0
        self._terms = {gate: _Terms(gate, graph) for gate in graph.gates if gate.definition is None}
        self._takers: dict[int, list[tuple[Gate, int, int]]] = {}
        """For each atom: the gates that have it in a term, with that term's weight and bit."""
        for gate, terms in self._terms.items():
            for (atom, weight), bit in terms.bits.items():
                self._takers.setdefault(atom, []).append((gate, weight, bit))
        self._callers: dict[Gate, list[Gate]] = {}
        """For each gate, those that have it as an argument."""
        for gate in graph.gates:
            for argument in gate.arguments:
                self._callers.setdefault(argument, []).append(gate)
        self._atoms: dict[int, list[int]] = {}
        """The leaves of each variable of the tree."""
        for atom in self._takers.keys() & graph.leaves.keys():
            self._atoms.setdefault(graph.leaves[atom].var, []).append(atom)
        self._finished: set[Gate] = set()
        # Children come before their parents. Node 0 stands for a missing child.
        shape = tree.shape()
        messages = [Message([], {})]
        for left, right, own in shape[1:]:
            is_root = len(messages) == len(shape) - 1
            messages.append(self._write_node(messages[left], messages[right], own, is_root))

    def table(self, atom: int) -> Sequence[int]:
        """A leaf's values, by the value in the tree's rows."""
        var, table = self._graph.leaves[atom]
        if table is None:
            return range(self._tree.offset(var), self._store.bounds(var)[1] + 1)
        return table

    def _write_node(self, left: Message, right: Message, own: list[int], is_root: bool) -> Message:
        """`own` are the variables whose terms this node takes."""
        node = _Node(left, right)
        self._load(node, own)
        # A gate can move where it gets a new term, or where two of its partial sums meet.
        due = {*node.arrivals, *(left.consumed.keys() & right.consumed.keys())}
        for gate, rests in right.slots:
            if rests == _DONE:
                due.update(self._callers.get(gate, ()))
        if is_root:
            # A gate whose terms have cancelled out is reached by no variable.
            due.update(gate for gate in self._graph.gates if gate not in self._finished)
        self._move_gates(node, due)
        if is_root:
            slots = [(gate, _DONE) for gate in self._graph.objectives]
            polarities = [LOW] * len(slots)
        else:
            slots = self._outgoing_slots(node)
            polarities = [gate.polarity for gate, _ in slots]
        self.widest = max(self.widest, len(slots))
        node.routine.add_to(self.program, [node.register(key) for key in slots], polarities)
        return Message(slots, node.consumed)

    def _move_gates(self, node: _Node, due: set[Gate]) -> None:
        """Take each as far as it goes, inputs first. One that finishes makes its readers due."""
        queue = [(gate.index, gate) for gate in due]
        heapify(queue)
        while queue:
            _, gate = heappop(queue)
            value = self._advance(node, gate) if gate.definition is None else self._call(node, gate)
            if value is None:
                continue
            for reader in self._finish(node, gate, value):
                if reader not in due:
                    due.add(reader)
                    heappush(queue, (reader.index, reader))

    def _outgoing_slots(self, node: _Node) -> list[SlotKey]:
        def span(key: SlotKey) -> int:
            low, high = self._graph.bounds[key[0].var]
            return high - low

        slots = [
            (gate, rests) for gate, rests in node.held if rests != _DONE or self._is_awaited(gate)
        ]
        # The dominance filter is fastest when the slot with the most different values comes last.
        return sorted(slots, key=span)

    def _load(self, node: _Node, own: list[int]) -> None:
        for column, var in enumerate(own):
            for atom in self._atoms.get(var, ()):
                start = self.program.add_data(self.table(atom))
                self._deliver(node, atom, node.routine.emit(Code.LOAD, (), column, start))

    def _deliver(self, node: _Node, atom: int, value: int) -> list[Gate]:
        """Hand an atom's value to the gates that have it in a term, and return those."""
        routine, takers = node.routine, self._takers.get(atom, [])
        for gate, weight, bit in takers:
            term = value
            if weight != 1:
                term = routine.emit(Code.SCALE, (value, routine.constant(weight)))
            node.arrivals.setdefault(gate, []).append((bit, term))
        return [gate for gate, _, _ in takers]

    def _advance(self, node: _Node, gate: Gate) -> int | None:
        """Add up what has come in for a gate. Return its value if no term is left."""
        routine, terms = node.routine, self._terms[gate]
        arrived = node.arrivals.get(gate, [])
        inherited = self._inherit(node, gate)
        taken = sum(bit for bit, _ in arrived)
        for consumed, _ in inherited:
            taken |= consumed

        def registers(part: int) -> tuple[int, ...]:
            """Those that add up to this part of a path."""
            new = (register for bit, register in arrived if bit & part)
            old = (by_part[part & consumed] for consumed, by_part in inherited)
            return *new, *old

        if taken == terms.all:
            node.consumed.pop(gate, None)
            # All that is left of a path is its constant.
            sums = dict.fromkeys(
                (registers(path), terms.bounds(path & ~taken)[0]) for path in terms.paths
            )
            return routine.largest([(*each, routine.constant(constant)) for each, constant in sums])
        node.consumed[gate] = taken
        sharing: dict[Rests, list[int]] = {}
        for part, rests in terms.rests(taken).items():
            sharing.setdefault(rests, []).append(part)
        for rests, parts in sharing.items():
            # The empty part alone is zero, and needs no slot.
            if any(parts):
                value = routine.largest(dict.fromkeys(map(registers, parts)))
                node.held[gate, rests] = self._look_ahead(routine, gate, parts, rests, value)
        return None

    def _inherit(self, node: _Node, gate: Gate) -> list[tuple[int, dict[int, int]]]:
        """Take over the children's slots of a gate.

        For each child that has any: the terms that it consumed, and the register of each part.
        """
        inherited = []
        for consumed_by_gate, slots in node.children:
            consumed = consumed_by_gate.get(gate, 0)
            if not consumed:
                continue
            by_part = {}
            for part, rests in self._terms[gate].rests(consumed).items():
                by_part[part] = slots.get((gate, rests), ZERO)
                node.held.pop((gate, rests), None)
            inherited.append((consumed, by_part))
        return inherited

    def _look_ahead(
        self, routine: Routine, gate: Gate, parts: list[int], rests: Rests, value: int
    ) -> int:
        """Drop a partial sum that must break a bound, and merge those that no longer can."""
        if gate.low is None and gate.high is None:
            return value
        terms = self._terms[gate]
        least_to_come, most_to_come = terms.bounds_of_longest(rests)
        # A merged value stays within the slot's own range, which other subtrees rely on.
        floor, ceiling = terms.bounds_of_longest(parts)
        only_checked = not (self._is_awaited(gate) or self._is_atom(gate))
        if gate.high is not None:
            routine.check(value, routine.constant(gate.high - least_to_come))
            if only_checked and gate.low is None:
                safe = min(gate.high - most_to_come, ceiling)
                value = routine.emit(Code.MAX, (value, routine.constant(safe)))
        # With several paths, another one may still reach the lower bound.
        if gate.low is not None and len(terms.paths) == 1:
            routine.check(routine.constant(gate.low - most_to_come), value)
            if only_checked and gate.high is None:
                safe = max(gate.low - least_to_come, floor)
                value = routine.emit(Code.MIN, (value, routine.constant(safe)))
        return value

    def _call(self, node: _Node, gate: Gate) -> int | None:
        """Compute a gate that has a definition. Return None while it lacks an argument."""
        if gate in self._finished:
            return None
        if any((each, _DONE) not in node.held and each.constant is None for each in gate.arguments):
            return None
        routine = node.routine
        arguments = [node.register((argument, _DONE)) for argument in gate.arguments]
        match gate.definition:
            case net.StepFunction(cuts=cuts, labels=labels):
                number, label_in_tree = arguments
                start = self.program.add_data([*cuts, *labels])
                label = routine.emit(Code.STEP, [number], start, len(cuts))
                # The two must be equal.
                routine.check(label, label_in_tree)
                routine.check(label_in_tree, label)
                return label
            case net.Select():
                return routine.emit(Code.SELECT, arguments)
            case net.Ratio():
                return routine.emit(Code.RATIO, arguments)
            case _:
                raise net.unknown_kind(gate.definition)

    def _finish(self, node: _Node, gate: Gate, value: int) -> list[Gate]:
        """Check a gate's value and hand it on. Return the gates that may now move."""
        routine = node.routine
        self._finished.add(gate)
        if gate.low is not None:
            routine.check(routine.constant(gate.low), value)
        if gate.high is not None:
            routine.check(value, routine.constant(gate.high))
        node.held[gate, _DONE] = value
        takers = self._deliver(node, gate.var, value) if self._is_atom(gate) else []
        return [*takers, *self._callers.get(gate, ())]

    def _is_atom(self, gate: Gate) -> bool:
        """Whether another gate has it in a term."""
        return gate.var in self._takers and gate.var not in self._graph.leaves

    def _is_awaited(self, gate: Gate) -> bool:
        """Whether its value must travel on: to the root, or to a caller that is not finished."""
        waiting = (caller not in self._finished for caller in self._callers.get(gate, ()))
        return gate in self._graph.objectives or any(waiting)
