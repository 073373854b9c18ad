"""The terms of a question as nodes, with one level for all the instances that are alike.

An aggregate's operands are sorted by the instance that each reads. Those of the first of an
`Alike` become a total, which stands for the others' too. Rules are sorted likewise.

A total counts only the instances that exist. So each operand and rule is also translated as if its
instance did not, and must then add nothing, unless the instance is alone and that can be added.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import cast

from variantry.kb.knowledge import Field
from variantry.kb.terms import TRUE, ZERO, Apply, Const, Mapped, Match, Ref, Term, apply, flatten
from variantry.kb.values import Steps, Value
from variantry.solver.kernel.core.store import Store
from variantry.solver.methods.totals.graph import Choice, Graph, Level, Node, Part, Slots, declined
from variantry.solver.methods.totals.layout import Address, Alike, Layout, Lifted, Step
from variantry.solver.methods.totals.operations import Operations, Reading
from variantry.solver.symmetry import Symmetry

_AGGREGATES = ("sum", "max", "min", "or", "and")
_MOST_PARTS = 48
"""Of one level. Each is solved by itself, and is a row of every relaxation."""
_MOST_DISTINCT = 40
"""Values that `distinct` may compare. Each becomes a total of its own."""


@dataclass(eq=False)
class Scope:
    """Inside the instances at an address. With `without`, just outside one that does not exist."""

    address: Address
    level: Level
    outer: "Scope | None" = None
    without: Step | None = None
    inner: dict[Alike, tuple[Part, "Scope"]] = field(default_factory=dict)
    known: dict[str, Reading] = field(default_factory=dict)
    existence: dict[Step, Node] = field(default_factory=dict)


class Translation:
    """It is of no use if `to_lift` is not empty at the end: translate again with those lifted."""

    def __init__(
        self, symmetry: Symmetry, store: Store, lifted: set[Lifted], with_slots: bool
    ) -> None:
        self.graph = Graph()
        self.to_lift: set[Lifted] = set()
        self._compilation, self._store = symmetry.compilation, store
        self.inner_choices = 0
        """How many choices lie in instances, and have not been lifted."""
        self._lifted = lifted
        self._layout = Layout(symmetry, lifted)
        self._shared_variables: dict[int, Node] = {}
        self._operations = Operations(self.graph)
        self._absent = self._operations.absent
        self._top = Scope((), Level(0))
        self.level = self._top.level
        self._with_slots = with_slots
        self._least_counts: dict[str, int] = {}
        """Of the parts that have slots."""
        self._add_parts(self._top, self._layout.outermost)

    def require(self, condition: Term, guard: Term = TRUE) -> None:
        for term, positive in flatten(condition, "and", True):
            rule = term if positive else apply("not", term)
            self._require(rule if guard is TRUE else apply("or", apply("not", guard), rule))

    def number(self, term: Term) -> Node:
        """It is also required to be there."""
        reading = self._read(term, self._top)
        self._add_rule(reading.present, self._top)
        return reading.value

    def _add_parts(self, scope: Scope, alikes: Sequence[Alike]) -> None:
        graph = self.graph
        if len(alikes) > _MOST_PARTS:
            raise declined("it has too many instances that differ")
        # A counter is a total for whatever reads it, so those with slots come first.
        for alike in sorted(alikes, key=lambda each: len(each.numbers) == 1):
            level = Level(scope.level.depth + 1)
            part = Part(level, graph.false, graph.new_source(), alike.renaming)
            if not (self._with_slots and scope is self._top and self._give_slots(part, alike)):
                part.count = self._count(alike, scope)
            inside = Scope((*scope.address, Step(alike, alike.numbers[0])), level, scope)
            scope.inner[alike] = part, inside
            scope.level.parts.append(part)
        for alike in alikes:
            self._add_parts(scope.inner[alike][1], alike.inner)

    def _count(self, alike: Alike, scope: Scope) -> Node:
        graph = self.graph
        if len(alike.numbers) == 1:
            return self._exists(Step(alike, alike.numbers[0]), scope)
        counter = self._operations.filled(self._read(Ref(alike.counter), scope), graph.false)
        among = partial(bisect_right, alike.numbers)
        return graph.table([counter], among, range(among(counter.low), among(counter.high) + 1))

    def _give_slots(self, part: Part, alike: Alike) -> bool:
        """It can if its counter always exists, and adds only these instances, one at a time."""
        graph, path = self.graph, alike.counter
        gene = self._compilation.genes[path]
        if self._compilation.knowledge.fields[path].guard is not TRUE or len(alike.numbers) == 1:
            return False
        first, last = self._store.bounds(gene.var)
        least, most = cast(tuple[int, int], (gene.values[first], gene.values[last]))
        has_gaps = self._store.count(gene.var) != most - least + 1
        if has_gaps or least == most or not set(alike.numbers) >= set(range(least + 1, most + 1)):
            return False
        fewest, slots = bisect_right(alike.numbers, least), bisect_right(alike.numbers, most)
        part.slots = Slots(graph.constant(slots), gene.var, first - fewest)
        part.count = graph.filled_slots(part, slots)
        self._add_rule(graph.at_most(graph.constant(fewest), part.count), self._top)
        counter = graph.sum(part.count, graph.constant(least - fewest))
        self._top.known[path] = Reading(graph.true, counter)
        self._least_counts[path] = least
        return True

    def _exists(self, step: Step, scope: Scope) -> Node:
        if step not in scope.existence:
            term = apply("<=", Const(step.number), Ref(step.alike.counter))
            scope.existence[step] = self._truth(term, scope)
        return scope.existence[step]

    def _require(self, rule: Term) -> None:
        graph, scope = self.graph, self._top
        while step := self._layout.owner(rule, scope.address):
            if step.number == step.alike.numbers[-1] and self._may_lack(step, scope):
                exists, holds = self._exists(step, scope), self._truth(rule, _without(step, scope))
                self._add_rule(self._if_alone(step, graph.any(exists, holds), graph.true), scope)
            if step.number != step.alike.numbers[0]:
                return
            scope = scope.inner[step.alike][1]
        self._add_rule(self._truth(rule, scope), scope)

    def _add_rule(self, truth: Node, scope: Scope) -> None:
        """An equation is two limits, since each of those follows its sides one way."""
        graph, rules = self.graph, scope.level.rules
        if truth.operator == "min":
            for each in truth.operands:
                self._add_rule(each, scope)
        elif truth.operator == "==":
            left, right = truth.operands
            self._add_rule(graph.at_most(left, right), scope)
            self._add_rule(graph.at_most(right, left), scope)
        elif not truth.low and truth not in rules:
            rules.append(truth)

    def _if_alone(self, step: Step, node: Node, neutral: Node) -> Node:
        if node is not neutral and len(step.alike.numbers) > 1:
            raise declined("it reads instances that do not exist")
        return node

    def _truth(self, term: Term, scope: Scope) -> Node:
        reading = self._read(term, scope)
        return self.graph.all(reading.present, reading.value)

    def _read(self, term: Term, scope: Scope) -> Reading:
        if isinstance(term, Const):
            if term.value is None:
                return self._absent
            value = self.graph.constant(self._operations.code(term.value))
            return Reading(self.graph.true, value, isinstance(term.value, str), [term.value])
        if isinstance(term, Ref):
            return self._reference(term.path, scope)
        if isinstance(term, Mapped):
            return self._operations.attribute(self._read(term.subject, scope), term.mapping)
        if isinstance(term, Match):
            look_up, found = term.relation.look_up, term.relation.outcomes
            columns = [self._read(column, scope) for column in term.columns]
            return self._operations.table(columns, lambda row: look_up([row])[0], found)
        if term.operator in _AGGREGATES:
            return self._aggregate(term.operator, term.operands, scope)
        if term.operator == "distinct":
            return self._distinct(term.operands, scope)
        if (settled := self._settled_by_scope(term, scope)) is not None:
            return Reading(self.graph.true, settled)
        return self._operations.applied(
            term.operator, [self._read(each, scope) for each in term.operands]
        )

    def _settled_by_scope(self, term: Apply, scope: Scope) -> Node | None:
        """Whether an instance exists, where the scope says so."""
        match term:
            case Apply("<=", (Const(int(number)), Ref(path))):
                if any(path == alike.counter and number <= own for alike, own in scope.address):
                    return self.graph.true
                if number <= self._least_counts.get(path, -math.inf):
                    return self.graph.true
                step = scope.without
                if step and path == step.alike.counter and number >= step.number:
                    return self.graph.false
        return None

    def _reference(self, path: str, scope: Scope) -> Reading:
        declared = self._compilation.knowledge.fields[path]
        address = self._layout.addresses.get(path)
        if address is None and declared.definition is None:
            raise declined("it reads a hidden choice")
        if address is not None:
            if scope.without in address:
                return self._absent
            if address != scope.address[: len(address)]:
                return self._from_outside(declared, address, scope)
            while scope.outer and (scope.without or len(scope.address) > len(address)):
                scope = scope.outer
        if path not in scope.known:
            guard = self._truth(declared.guard, scope)
            if not guard.high:
                reading = self._absent
            elif declared.definition is None:
                reading = self._choice(declared, bool(guard.low), scope)
                if path in self._lifted:
                    # An absent instance would otherwise have a context for each of its values.
                    parked = self.graph.constant(reading.value.low)
                    reading = reading._replace(
                        value=self.graph.choose(guard, reading.value, parked)
                    )
            else:
                reading = self._read(declared.definition, scope)
            scope.known[path] = reading._replace(present=self.graph.all(guard, reading.present))
        return scope.known[path]

    def _from_outside(self, declared: Field, address: Address, scope: Scope) -> Reading:
        """A derived number further in is a total of one term. Anything else must be lifted."""
        step = next(each for each in address if each not in scope.address)
        if len(step.alike.numbers) > 1:
            raise declined("instances meet outside of aggregates")
        is_above = scope.address == address[: len(scope.address)] and not scope.without
        if is_above and declared.definition is not None and declared.type.kind == "number":
            term = Ref(declared.path)
            present = self._aggregate("or", [apply("present", term)], scope).value
            return Reading(present, self._aggregate("sum", [term], scope).value)
        return self._lift(declared, step, address)

    def _lift(self, declared: Field, step: Step, address: Address) -> Reading:
        """Note what must be lifted. Any number will do meanwhile, so that all is noted at once."""
        is_plain = declared.domain is not None and declared.path not in self._layout.counters
        if is_plain and step == address[-1]:
            self.to_lift.add(declared.path)
        else:
            self.to_lift.add((step.alike.counter, step.number))
        stand_in = Choice(None, range(1, 3), 1, range(2), True)
        return Reading(self.graph.true, self.graph.choice(stand_in, 0))

    def _choice(self, declared: Field, is_certain: bool, scope: Scope) -> Reading:
        """With the values that filtering has left it."""
        graph, store, depth = self.graph, self._store, scope.level.depth
        if declared.is_planned:
            raise declined("it does not plan")
        if scope.address:
            self.inner_choices += math.prod(len(step.alike.numbers) for step in scope.address)
        gene = self._compilation.genes[declared.path]
        var, domain = gene.var, gene.values
        if isinstance(domain, Steps):
            low, high = store.bounds(var)
            bottom = math.lcm(domain.first.denominator, domain.step.denominator)
            first, step = int(domain[low] * bottom), int(domain.step * bottom)
            tops = range(first, first + step * (high - low) + 1, step)
            choice = Choice(var, tops, bottom, range(low, high + 1), is_certain)
            return Reading(graph.true, graph.choice(choice, depth))
        codes = [code for code in store.values(var) if domain[code] is not None]
        options = [domain[code] for code in codes]
        if not codes:
            return self._absent
        if self._layout.sharing[var] > 1:
            if var not in self._shared_variables:
                choice = Choice(var, codes, 1, codes, False)
                self._shared_variables[var] = graph.choice(choice, depth)
            value = graph.table(
                [self._shared_variables[var]],
                lambda code: self._operations.code(domain[code]),
                (0, 1),
            )
            return Reading(graph.true, value)
        pairs = sorted(zip(map(self._operations.code, options), codes, strict=True))
        bottom = math.lcm(*{value.denominator for value, _ in pairs})
        values = [int(value * bottom) for value, _ in pairs]
        choice = Choice(var, values, bottom, [code for _, code in pairs], is_certain)
        return Reading(
            graph.true, graph.choice(choice, depth), isinstance(options[0], str), options
        )

    def _aggregate(self, operator: str, operands: Sequence[Term], scope: Scope) -> Reading:
        graph = self.graph
        owned: dict[Step | None, list[Term]] = {}
        for operand in operands:
            owner = None if scope.without else self._layout.owner(operand, scope.address)
            owned.setdefault(owner, []).append(operand)
        readings = [self._read(operand, scope) for operand in owned.pop(None, [])]
        for step, terms in owned.items():
            assert step is not None
            alike = step.alike
            first, last = (owned.get(Step(alike, alike.numbers[at]), ()) for at in (0, -1))
            if not len(first) == len(last) == len(terms):
                raise declined("an aggregate treats instances differently")
            if step.number == alike.numbers[0]:
                part, inside = scope.inner[alike]
                own = self._aggregate(operator, terms, inside)
                readings.append(self._total(operator, part, own))
            if step.number == alike.numbers[-1]:
                readings += self._where_absent(operator, terms, step, scope)
        if operator == "sum":
            return Reading(
                graph.true, graph.sum(*(self._operations.filled(r, graph.false) for r in readings))
            )
        if operator in ("or", "and"):
            truths = [graph.all(each.present, each.value) for each in readings]
            return Reading(
                graph.true, graph.any(*truths) if operator == "or" else graph.all(*truths)
            )
        readings = [each for each in readings if each.present.high]
        if not readings:
            return self._absent
        present = graph.any(*(each.present for each in readings))
        if operator == "max":
            least = graph.constant(min(each.value.low for each in readings))
            return Reading(
                present, graph.maximum(*(self._operations.filled(r, least) for r in readings))
            )
        most = graph.constant(max(each.value.high for each in readings))
        return Reading(
            present, graph.minimum(*(self._operations.filled(r, most) for r in readings))
        )

    def _distinct(self, operands: Sequence[Term], scope: Scope) -> Reading:
        """No value is taken twice."""
        values: dict[Value, None] = {}
        for operand in operands:
            values.update(dict.fromkeys(self._options(operand, scope)))
        if len(values) > _MOST_DISTINCT:
            raise declined("too many values must differ")
        limits = []
        for value in values:
            takers = (apply("==", operand, Const(value)) for operand in operands)
            count = apply("sum", *(apply("if", each, Const(1), ZERO) for each in takers))
            limits.append(apply("<=", count, Const(1)))
        return self._read(apply("and", *limits), scope)

    def _options(self, term: Term, scope: Scope) -> Sequence[Value]:
        """The values of a term, unless the first of some instances stands for the one it reads."""
        while not scope.without and (step := self._layout.owner(term, scope.address)):
            if self._read(term, _without(step, scope)).present.high and self._may_lack(step, scope):
                raise declined("it reads instances that do not exist")
            if step.number != step.alike.numbers[0]:
                return ()
            scope = scope.inner[step.alike][1]
        options = self._read(term, scope).options
        if options is None:
            raise declined("the values that must differ are not listed")
        return options

    def _may_lack(self, step: Step, scope: Scope) -> bool:
        return not self._exists(step, scope).low

    def _total(self, operator: str, part: Part, own: Reading) -> Reading:
        """The aggregate over all the instances, given that of one."""
        graph, value = self.graph, own.value
        if operator == "sum":
            return Reading(graph.true, graph.total(part, value))
        if operator == "or":
            return Reading(graph.true, graph.any_instance(part, value))
        if operator == "and":
            return Reading(
                graph.true, graph.negation(graph.any_instance(part, graph.negation(value)))
            )
        if operator == "min":
            value = graph.negative(value)
        filled = graph.choose(own.present, value, graph.constant(value.low))
        total = graph.total(part, filled, value.low)
        present = graph.any_instance(part, own.present)
        return Reading(present, graph.negative(total) if operator == "min" else total)

    def _where_absent(
        self, operator: str, terms: Sequence[Term], step: Step, scope: Scope
    ) -> list[Reading]:
        """What an instance's operands come to where it does not exist, if that is anything."""
        graph, exists = self.graph, self._exists(step, scope)
        if exists.low:
            return []
        reading = self._aggregate(operator, terms, _without(step, scope))
        if operator in ("max", "min"):
            present = graph.all(graph.negation(exists), reading.present)
            return [Reading(self._if_alone(step, present, graph.false), reading.value)]
        neutral = graph.true if operator == "and" else graph.false
        value = graph.choose(exists, neutral, reading.value)
        return [Reading(graph.true, self._if_alone(step, value, neutral))]


def _without(step: Step, scope: Scope) -> Scope:
    return Scope(scope.address, scope.level, scope, step)
