"""Write a model as DIMACS, with the same number of solutions.

The choices' variables come first, and are named in comments. A formula is multiplied out while
that stays short. Otherwise a gate gets an auxiliary variable, which is *equivalent* to it (Tseitin,
1968) and so has one value in each solution.
"""

from collections.abc import Iterable, Sequence

from variantry.formats.boolean.circuit import TRUE, And, Circuit, Iff
from variantry.formats.boolean.encoding import Encoding, Omission, left_out, one_line, warning_of
from variantry.formats.boolean.sums import without_sums
from variantry.formats.names import UniqueNames
from variantry.kb.diagnostics import Diagnostic
from variantry.kb.knowledge import KnowledgeBase

_MOST_REPEATED = 4
"""A shared formula with more literals gets a variable."""
_GROWTH = 4
_SMALL = 200
"""Multiplying out may give `_GROWTH` times the literals, or else up to so many."""

_Clause = tuple[int, ...]


def write_dimacs(knowledge: KnowledgeBase) -> tuple[str, list[Diagnostic]]:
    """The text, and warnings of what it leaves out. Raises `ModelError`."""
    encoding = Encoding(knowledge, "DIMACS")
    wanted = {}
    for field in knowledge.choices:
        choice = encoding.choices[field.path]
        for key, variable in choice.variables.items():
            wanted[variable] = one_line(choice.name_of(key))
    roots = without_sums(encoding.circuit, encoding.conditions)
    formula = _Formula(encoding.circuit, list(wanted), roots)
    warnings = [*_attributes_left_out(knowledge), *left_out(knowledge, "DIMACS")]
    names = UniqueNames(wanted.values())
    lines = [f"c {number} {names.take(name)}" for number, name in enumerate(wanted.values(), 1)]
    if formula.size > len(wanted):
        lines.append("c The variables without a name are determined by those with one.")
    lines += [f"c {one_line(warning.message)}" for warning in warnings]
    lines.append(f"p cnf {formula.size} {len(formula.clauses)}")
    lines += [" ".join(map(str, (*clause, 0))) for clause in formula.clauses]
    return "\n".join(lines) + "\n", warnings


def _attributes_left_out(knowledge: KnowledgeBase) -> list[Diagnostic]:
    attributes = [
        Omission(attribute.name, field.at)
        for field in knowledge.choices
        for attribute in field.annotations.attributes
    ]
    if not attributes:
        return []
    return [warning_of(attributes, "DIMACS has no attributes, so these are left out")]


class _Formula:
    """`clauses` are over the numbers of the file. All else is over the nodes of the circuit."""

    def __init__(self, circuit: Circuit, variables: Sequence[int], roots: Sequence[int]) -> None:
        self._circuit = circuit
        self._named = circuit.worth_naming(roots, _MOST_REPEATED)
        self._numbers = {variable: number for number, variable in enumerate(variables, 1)}
        self._undefined: list[int] = []
        self.clauses: dict[_Clause, None] = {}
        if not variables:
            # Most programs refuse a file without variables.
            self._number(TRUE)
        for root in roots:
            if root != TRUE:
                self._add(self._clauses(root, is_outermost=True))
        while self._undefined:
            self._define(self._undefined.pop())

    @property
    def size(self) -> int:
        return len(self._numbers)

    def _define(self, node: int) -> None:
        if node == TRUE:
            self._add([(TRUE,)])
            return
        self._add((-node, *clause) for clause in self._opened(node))
        self._add((node, *clause) for clause in self._opened(-node))

    def _add(self, clauses: Iterable[_Clause]) -> None:
        for clause in clauses:
            literals = set(clause)
            if not any(-literal in literals for literal in literals):
                numbers = map(self._number, dict.fromkeys(clause))
                self.clauses[tuple(sorted(numbers, key=abs))] = None

    def _number(self, literal: int) -> int:
        node = abs(literal)
        if node not in self._numbers:
            self._numbers[node] = len(self._numbers) + 1
            self._undefined.append(node)
        return self._numbers[node] if literal > 0 else -self._numbers[node]

    def _clauses(self, literal: int, is_outermost: bool = False) -> list[_Clause]:
        gate = self._circuit.gate(literal)
        # An equivalence opens each side twice, so nested ones would double at each level.
        is_nested_iff = isinstance(gate, Iff) and not is_outermost
        if gate is None or abs(literal) in self._named or is_nested_iff:
            return [(literal,)]
        return self._opened(literal)

    def _opened(self, literal: int) -> list[_Clause]:
        gate = self._circuit.gate(literal)
        if isinstance(gate, Iff):
            left, right = gate.inputs
            if literal < 0:
                right = -right
            return self._either([-left, right]) + self._either([left, -right])
        assert isinstance(gate, And)
        if literal < 0:
            return self._either([-each for each in gate.inputs])
        return [clause for each in gate.inputs for clause in self._clauses(each)]

    def _either(self, literals: Sequence[int]) -> list[_Clause]:
        """The clauses of a disjunction."""
        parts = {literal: self._clauses(literal) for literal in literals}
        allowed = max(_SMALL, _GROWTH * sum(map(_length, parts.values())))
        shared = [each for clauses in parts.values() if len(clauses) == 1 for each in clauses[0]]
        product: list[_Clause] = [()]
        for literal, clauses in parts.items():
            if len(clauses) == 1:
                continue
            count = len(product) * len(clauses)
            length = _length(product) * len(clauses) + _length(clauses) * len(product)
            # Only a small product may have more clauses than its parts, or it would compound.
            if length + count * len(shared) > (allowed if len(product) == 1 else _SMALL):
                shared.append(literal)
            else:
                product = [(*first, *second) for first in product for second in clauses]
        return [(*shared, *clause) for clause in product]


def _length(clauses: Iterable[_Clause]) -> int:
    return sum(map(len, clauses))
