"""A member as a small network of its own, and the list of what it can add to the sums.

Variables are numbered as they occur, and a variable of the context keeps only the distinctions that
the member makes. So members that are built alike get equal blueprints, and are listed once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from math import prod
from typing import Any, NamedTuple

from variantry.kb.columns import Column
from variantry.solver.errors import OutOfTimeError
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.methods.cp_sat.members import Part
from variantry.solver.methods.cp_sat.simplifying import Gate, Rows, Simplified
from variantry.solver.network import constraints as net
from variantry.solver.network.constraints import IS_FALSE, IS_TRUE, Literal, Variable
from variantry.solver.network.propagation import Propagators, assume


class Blueprint(NamedTuple):
    """The first variables are the context, and have these `context_sizes`."""

    context_sizes: tuple[int, ...]
    variables: tuple[Variable, ...]
    domains: tuple[Literal, ...]
    constraints: tuple[tuple[Any, ...], ...]
    """Each is a class, and the arguments for it."""
    free: tuple[int, ...]
    shares: tuple[tuple[int, int, int], ...]

    @property
    def combinations(self) -> int:
        """The number of assignments to what is free, were there no constraint."""
        return prod(self.variables[var].high - self.variables[var].low + 1 for var in self.free)


class Drawing:
    """A part's `blueprint`, and what that stands for in the whole network."""

    def __init__(self, part: Part, simplified: Simplified) -> None:
        self._simplified, self._part = simplified, part
        constraints = [*part.borrowed.values(), *part.constraints]
        self.context: dict[int, list[int]] = {}
        """For each variable of the context, the masks of the values that act alike."""
        for constraint in constraints:
            self._split_context(constraint)
        self._numbers = {var: number for number, var in enumerate(self.context)}
        drawn = tuple(map(self._draw, constraints))
        shares = tuple((total, weight, self._number(var)) for total, weight, var in part.shares)
        results = {each.result for each in constraints}
        self.free = [v for v in self._numbers if v in part.variables and v not in results]
        sizes = tuple(map(len, self.context.values()))
        variables, domains = [Variable(0, size - 1, True) for size in sizes], []
        for var in list(self._numbers)[len(sizes) :]:
            if simplified.network.variables[var].finite and var not in simplified.views:
                domains.append(Literal(len(variables), simplified.domains[var]))
                variables.append(simplified.network.variables[var])
            else:
                variables.append(Variable(*simplified.store.bounds(var), False))
        free = tuple(map(self._number, self.free))
        self.blueprint = Blueprint(sizes, tuple(variables), tuple(domains), drawn, free, shares)

    def _number(self, var: int) -> int:
        return self._numbers.setdefault(var, len(self._numbers))

    def _split_context(self, constraint: net.Constraint) -> None:
        for place, var in enumerate(constraint.inputs):
            if var in self._part.variables or self._simplified.store.count(var) == 1:
                continue
            for mask in _masks_read(constraint, place):
                classes = self.context.get(var, [self._simplified.domains[var]])
                halves = (half for each in classes for half in (each & mask, each & ~mask))
                self.context[var] = [half for half in halves if half]

    def _cell(self, var: int, mask: int) -> int:
        if var not in self.context:
            return mask
        return sum(1 << place for place, each in enumerate(self.context[var]) if each & mask)

    def _draw(self, constraint: net.Constraint) -> tuple[Any, ...]:
        inputs = tuple(map(self._number, constraint.inputs))
        result = None if constraint.result is None else self._number(constraint.result)
        match constraint:
            case Rows(rows=rows):
                if not self.context.keys().isdisjoint(constraint.inputs):
                    rows = tuple(tuple(map(self._cell, constraint.scope, row)) for row in rows)
                return Rows, result, inputs, rows
            case Gate(masks=masks) | net.Clause(masks=masks):
                cells = tuple(map(self._cell, constraint.inputs, masks))
                return type(constraint), result, inputs, cells
            case net.Element(inputs=(index,), values=values) if index in self.context:
                taken = tuple(values[mask.bit_length() - 1] for mask in self.context[index])
                return net.Element, result, inputs, taken
        own = [each.name for each in fields(constraint) if not each.kw_only][2:]
        return type(constraint), result, inputs, *(getattr(constraint, name) for name in own)


def _masks_read(constraint: net.Constraint, place: int) -> list[int]:
    """Those in which the constraint reads a finite input."""
    match constraint:
        case Rows(rows=rows):
            return list(dict.fromkeys(row[place] for row in rows))
        case Gate(masks=masks) | net.Clause(masks=masks):
            return [masks[place]]
        case net.Element(values=values):
            return [net.mask_of(v == value for v in values) for value in sorted(set(values))]
    return []


def engine_of(blueprint: Blueprint, budget: Budget) -> Engine | None:
    """It is filtered. None if the blueprint has no solution."""
    constraints: list[net.Constraint] = []
    for kind, result, inputs, *rest in blueprint.constraints:
        if kind is Rows:
            if not rest[0]:
                return None
            columns = tuple(map(Column.of, zip(*rest[0], strict=True)))
            constraints.append(net.Table(result, inputs, columns))
        elif kind is Gate:
            for var, mask in zip(inputs, rest[0], strict=True):
                outside = ~mask & (2 << blueprint.variables[var].high) - 1
                constraints.append(net.Clause(result, (var,), (outside, IS_TRUE)))
            constraints.append(net.Clause(result, inputs, (*rest[0], IS_FALSE)))
        else:
            constraints.append(kind(result, inputs, *rest))
    network = net.Network(blueprint.variables, constraints, blueprint.free)
    engine = assume(Propagators().engine(network), blueprint.domains, budget)
    if engine is not None and engine.interrupted:
        raise OutOfTimeError
    return engine


def assignments(engine: Engine, free: Sequence[int]) -> Iterator[bool]:
    """Visit the search tree. For each node, say whether the engine is at a solution."""
    store = engine.store
    for place, var in enumerate(free):
        if store.count(var) > 1:
            low, high = store.bounds(var)
            for value in range(low, high + 1):
                mark = engine.save()
                if engine.fix([var], [value]):
                    yield from assignments(engine, free[place + 1 :])
                elif engine.interrupted:
                    raise OutOfTimeError
                else:
                    yield False
                engine.restore(mark)
            return
    yield True
