"""Ordinary counts and optima in clingo."""

import math

import clingo

from benchmarks.peers.feature_clauses import FeatureClauses
from benchmarks.peers.ordinary_data import PartnerUnits

_PARTNER_UNITS = """
item(zone, Z) :- adjacent(Z, _).
item(door, D) :- adjacent(_, D).
1 { on(Kind, I, U) : unit(U) } 1 :- item(Kind, I).
:- unit(U), item(Kind, _), 3 { on(Kind, I, U) }.
link(U, V) :- adjacent(Z, D), on(zone, Z, U), on(door, D, V), U != V.
link(V, U) :- link(U, V).
:- unit(U), 3 { link(U, V) }.

% The units are numbered in the order of their first doors.
opened(D + 1, U) :- on(door, D, U).
opened(D + 1, U) :- opened(D, U), item(door, D).
:- on(door, D, U), U > 1, not opened(D, U - 1).
"""


def count_partner_units(problem: PartnerUnits) -> int:
    """List the solutions up to the units' names, and multiply by the ways to name them."""
    doors = {door for _, door in problem.adjacent}
    assert len(doors) > 2 * (problem.units - 1), "each unit must need a door"
    facts = "".join(f"adjacent({zone}, {door})." for zone, door in problem.adjacent)
    control = clingo.Control(["--models=0"])
    control.add(f"unit(1..{problem.units}). {facts} {_PARTNER_UNITS}")
    control.ground([("base", [])])
    control.solve()
    listed = int(control.statistics["summary"]["models"]["enumerated"])
    return listed * math.factorial(problem.units)


def least_price(features: FeatureClauses) -> int:
    """The clauses go straight to the solver, which raises a bound by unsatisfiable cores."""
    control = clingo.Control(["--models=0", "--opt-strategy=usc,oll,disjoint,stratify"])
    with control.backend() as backend:
        literals = {}
        for number in features.numbers.values():
            literals[number] = backend.add_atom()
            literals[-number] = -literals[number]
            backend.add_rule([literals[number]], choice=True)
        for clause in features.clauses:
            backend.add_rule([], [literals[-each] for each in clause])
        backend.add_minimize(
            0, [(literals[each], price) for each, price in features.prices.items()]
        )
    assert control.solve().exhausted
    return int(control.statistics["summary"]["costs"][0])
