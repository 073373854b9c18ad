"""Lay a circuit out along a join tree, as a routine for each node.

An entry holds a slot for each partial sum that its subtree has begun but cannot finish. Partial
sums of a maximum that can go on in exactly the same ways share a slot, which holds their maximum.
"""

from collections.abc import Iterable, Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from variantry.solver.inference.expression_graph import ExpressionGraph, Gate
from variantry.solver.kernel.core.store import Store, members
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.kernel.trees.program import Code, Program
from variantry.solver.network import constraints as net
from variantry.solver.network.monotonicity import LOW

Rests = tuple[int, ...]
"""The ways in which a partial sum can go on, each a set of terms."""
_DONE: Rests = ()

SlotKey = tuple[Gate, Rests]


class Message(NamedTuple):
    """The slots that leave a node, and for each unfinished gate the terms already in them."""

    slots: list[SlotKey]
    consumed: dict[Gate, int]


class _Terms:
    """A gate's paths as sets of bits. Each term has a bit, and so has each distinct constant."""

    def __init__(self, gate: Gate, graph: ExpressionGraph) -> None:
        terms = dict.fromkeys(term for path in gate.paths for term in path.terms.items())
        constants = dict.fromkeys(path.constant for path in gate.paths)
        self.bits = {term: 1 << place for place, term in enumerate(terms)}
        self.all = (1 << len(terms)) - 1
        self.ranges = [
            *(graph.term_bounds(*term) for term in terms),
            *zip(constants, constants, strict=True),
        ]
        places = {constant: place for place, constant in enumerate(constants, len(terms))}
        # Sorted, so that equal sets of rests come out as equal tuples.
        self.paths = sorted(
            {
                sum(map(self.bits.__getitem__, path.terms.items())) | 1 << places[path.constant]
                for path in gate.paths
            }
        )

    def rests(self, taken: int) -> dict[int, Rests]:
        """For each distinct part that the paths have among the taken terms, how it goes on."""
        found: dict[int, Rests] = {}
        for path in self.paths:
            found[path & taken] = (*found.get(path & taken, ()), path & ~taken)
        return found

    def bounds(self, mask: int) -> tuple[int, int]:
        ranges = [self.ranges[place] for place in members(mask)]
        return sum(low for low, _ in ranges), sum(high for _, high in ranges)


class _Routine:
    """Registers and steps. Register 0 is zero, and the children's slots come next."""

    def __init__(self, left: Message, right: Message) -> None:
        self.left = dict(zip(left.slots, range(1, 1 + len(left.slots)), strict=True))
        self.right_at = 1 + len(left.slots)
        self.right = {key: self.right_at + place for place, key in enumerate(right.slots)}
        self.constants = [0] * (self.right_at + len(right.slots))
        self.varying = set(range(1, len(self.constants)))
        self.row_steps: list[tuple[int, ...]] = []
        self.pair_steps: list[tuple[int, ...]] = []

    def constant(self, value: int) -> int:
        if value == 0:
            return 0
        self.constants.append(value)
        return len(self.constants) - 1

    def emit(self, code: int, reads: Sequence[int], *fixed: int) -> int:
        target = len(self.constants)
        self.constants.append(0)
        step = (code, target, *reads, *fixed, 0, 0)[:5]
        if self.varying.isdisjoint(reads):
            self.row_steps.append(step)
        else:
            self.varying.add(target)
            self.pair_steps.append(step)
        return target

    def add(self, registers: Sequence[int]) -> int:
        # What is the same for the whole row comes first, and is added only once.
        steady = [each for each in registers if each and each not in self.varying]
        while len(steady) > 1:
            steady[-3:] = [self.emit(Code.ADD, steady[-3:])]
        terms = steady + [each for each in registers if each in self.varying]
        while len(terms) > 1:
            terms[-3:] = [self.emit(Code.ADD, terms[-3:])]
        return terms[0] if terms else 0

    def check(self, smaller: int, larger: int) -> None:
        self.emit(Code.CHECK, (smaller, larger))


class TreeCodegen:
    """`program` leaves the objectives in the root's slots. `widest` is the most slots anywhere."""

    def __init__(self, graph: ExpressionGraph, tree: JoinTree, store: Store) -> None:
        self._graph = graph
        self._tree = tree
        self._store = store
        self.program = Program()
        self.widest = 0
        self._terms = {g: _Terms(g, graph) for g in graph.gates if g.definition is None}
        self._takers: dict[int, list[tuple[Gate, int, int]]] = {}
        for gate, terms in self._terms.items():
            for (atom, weight), bit in terms.bits.items():
                self._takers.setdefault(atom, []).append((gate, weight, bit))
        self._callers: dict[Gate, list[Gate]] = {}
        for gate in graph.gates:
            for argument in gate.arguments:
                self._callers.setdefault(argument, []).append(gate)
        self._atoms: dict[int, list[int]] = {}
        for atom in self._takers.keys() & graph.leaves.keys():
            self._atoms.setdefault(graph.leaves[atom].var, []).append(atom)
        self._finished: set[Gate] = set()
        shape = tree.shape()
        messages = [Message([], {})]
        for left, right, own in shape[1:]:
            is_root = len(messages) == len(shape) - 1
            messages.append(self._node(messages[left], messages[right], own, is_root))

    def table(self, atom: int) -> Sequence[int]:
        """A leaf's values, by the value in the tree's rows."""
        var, table = self._graph.leaves[atom]
        return (
            range(self._tree.offset(var), self._store.bounds(var)[1] + 1)
            if table is None
            else table
        )

    def _node(self, left: Message, right: Message, own: list[int], is_root: bool) -> Message:
        routine = _Routine(left, right)
        arrivals = self._load(routine, own)
        held = {**routine.left, **routine.right}
        consumed = {**left.consumed, **right.consumed}
        due = {*arrivals, *(left.consumed.keys() & right.consumed.keys())}
        due.update(
            c for gate, rest in right.slots if rest == _DONE for c in self._callers.get(gate, ())
        )
        if is_root:
            # A gate whose terms have cancelled out is reached by no variable.
            due.update(gate for gate in self._graph.gates if gate not in self._finished)
        queue = [(gate.index, gate) for gate in due]
        heapify(queue)
        while queue:
            gate = heappop(queue)[1]
            if gate.definition is None:
                sides = left.consumed.get(gate, 0), right.consumed.get(gate, 0)
                value = self._advance(gate, routine, sides, arrivals.get(gate, []), held, consumed)
            else:
                value = self._call(gate, routine, held)
            if value is not None:
                for later in self._finish(gate, value, routine, arrivals, held):
                    if later not in due:
                        due.add(later)
                        heappush(queue, (later.index, later))
        slots = [key for key in held if key[1] != _DONE or self._is_awaited(key[0])]
        # The sieve is fastest when the slot with the most different values comes last.
        slots.sort(key=lambda key: _span(self._graph.bounds[key[0].var]))
        if is_root:
            slots = [(gate, _DONE) for gate in self._graph.objectives]
        outputs = [self._register(key, routine, held) for key in slots]
        self.widest = max(self.widest, len(slots))
        polarities = [LOW if is_root else gate.polarity for gate, _ in slots]
        steps = routine.row_steps, routine.pair_steps
        self.program.add_routine(
            routine.constants, (1, routine.right_at), *steps, outputs, polarities
        )
        return Message(slots, consumed)

    def _load(self, routine: _Routine, own: list[int]) -> dict[Gate, list[tuple[int, int]]]:
        """For each gate, the bits and registers of the terms that this node's variables give."""
        arrivals: dict[Gate, list[tuple[int, int]]] = {}
        for column, var in enumerate(own):
            for atom in self._atoms.get(var, ()):
                loaded = routine.emit(
                    Code.LOAD, (), column, self.program.add_data(self.table(atom))
                )
                self._deliver(atom, loaded, routine, arrivals)
        return arrivals

    def _deliver(
        self, atom: int, value: int, routine: _Routine, arrivals: dict[Gate, list[tuple[int, int]]]
    ) -> list[Gate]:
        takers = self._takers.get(atom, [])
        for gate, weight, bit in takers:
            term = (
                value
                if weight == 1
                else routine.emit(Code.SCALE, (value, routine.constant(weight)))
            )
            arrivals.setdefault(gate, []).append((bit, term))
        return [gate for gate, _, _ in takers]

    def _advance(
        self,
        gate: Gate,
        routine: _Routine,
        sides: tuple[int, int],
        arrived: list[tuple[int, int]],
        held: dict[SlotKey, int],
        consumed: dict[Gate, int],
    ) -> int | None:
        """Add up what has come in for a gate. Return its value if no term is left."""
        terms = self._terms[gate]
        taken = consumed[gate] = sides[0] | sides[1] | sum(bit for bit, _ in arrived)
        inherited = []
        for side, slots in zip(sides, (routine.left, routine.right), strict=True):
            if side:
                keys = {part: (gate, rests) for part, rests in terms.rests(side).items()}
                inherited.append((side, {part: slots.get(key, 0) for part, key in keys.items()}))
                for key in keys.values():
                    held.pop(key, None)

        def registers(part: int) -> tuple[int, ...]:
            new = (register for bit, register in arrived if bit & part)
            return *new, *(known[part & side] for side, known in inherited)

        if taken == terms.all:
            del consumed[gate]
            ends = {(registers(path), terms.bounds(path & ~taken)[0]): None for path in terms.paths}
            return _largest(
                routine, [(*each, routine.constant(constant)) for each, constant in ends]
            )
        twins: dict[Rests, list[int]] = {}
        for part, rests in terms.rests(taken).items():
            twins.setdefault(rests, []).append(part)
        for rests, parts in twins.items():
            if any(parts):
                value = _largest(routine, dict.fromkeys(map(registers, parts)))
                held[gate, rests] = self._look_ahead(gate, parts, rests, value, routine)
        return None

    def _look_ahead(
        self, gate: Gate, parts: list[int], rests: Rests, value: int, routine: _Routine
    ) -> int:
        """Drop a partial sum that must break a bound, and merge those that no longer can."""
        if gate.low is None and gate.high is None:
            return value
        terms = self._terms[gate]
        least, most = map(max, zip(*map(terms.bounds, rests), strict=True))
        # A merged value stays within the slot's own range, which other subtrees rely on.
        floor, ceiling = map(max, zip(*map(terms.bounds, parts), strict=True))
        only_checked = not (self._is_awaited(gate) or self._is_atom(gate))
        if gate.high is not None:
            routine.check(value, routine.constant(gate.high - least))
            if only_checked and gate.low is None:
                value = routine.emit(
                    Code.MAX, (value, routine.constant(min(gate.high - most, ceiling)))
                )
        if gate.low is not None and len(terms.paths) == 1:
            routine.check(routine.constant(gate.low - most), value)
            if only_checked and gate.high is None:
                value = routine.emit(
                    Code.MIN, (value, routine.constant(max(gate.low - least, floor)))
                )
        return value

    def _call(self, gate: Gate, routine: _Routine, held: dict[SlotKey, int]) -> int | None:
        keys = [(argument, _DONE) for argument in gate.arguments]
        if gate in self._finished or any(
            key not in held and key[0].constant is None for key in keys
        ):
            return None
        arguments = [self._register(key, routine, held) for key in keys]
        if not isinstance(band := gate.definition, net.StepFunction):
            return routine.emit(
                Code.SELECT if isinstance(band, net.Select) else Code.RATIO, arguments
            )
        start = self.program.add_data([*band.cuts, *band.labels])
        label = routine.emit(Code.STEP, arguments[:1], start, len(band.cuts))
        routine.check(label, arguments[1])
        routine.check(arguments[1], label)
        return label

    def _finish(
        self,
        gate: Gate,
        value: int,
        routine: _Routine,
        arrivals: dict[Gate, list[tuple[int, int]]],
        held: dict[SlotKey, int],
    ) -> list[Gate]:
        """Check a gate's value and hand it on. Return the gates that may now move."""
        self._finished.add(gate)
        if gate.low is not None:
            routine.check(routine.constant(gate.low), value)
        if gate.high is not None:
            routine.check(value, routine.constant(gate.high))
        held[gate, _DONE] = value
        takers = self._deliver(gate.var, value, routine, arrivals) if self._is_atom(gate) else []
        return [*takers, *self._callers.get(gate, ())]

    def _register(self, key: SlotKey, routine: _Routine, held: dict[SlotKey, int]) -> int:
        return held[key] if key in held else routine.constant(key[0].constant or 0)

    def _is_atom(self, gate: Gate) -> bool:
        return gate.var in self._takers and gate.var not in self._graph.leaves

    def _is_awaited(self, gate: Gate) -> bool:
        waiting = (caller not in self._finished for caller in self._callers.get(gate, ()))
        return gate in self._graph.objectives or any(waiting)


def _largest(routine: _Routine, sums: Iterable[Sequence[int]]) -> int:
    first, *others = map(routine.add, sums)
    for other in others:
        first = routine.emit(Code.MAX, (first, other))
    return first


def _span(bounds: tuple[int, int]) -> int:
    return bounds[1] - bounds[0]
