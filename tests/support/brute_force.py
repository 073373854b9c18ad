"""The slow, obvious twin of the solver: the plain evaluator on every combination of choices."""

from itertools import product

from variantry.kb.evaluator import Evaluation
from variantry.kb.values import publish


class BruteForce:
    def __init__(self, model):
        self._compiled = model._compiled
        self.knowledge = knowledge = self._compiled.knowledge
        rows = list(product(*(list(field.domain) for field in knowledge.choices)))
        paths = [field.path for field in knowledge.choices]
        columns = dict(zip(paths, zip(*rows, strict=True), strict=True))
        self.evaluation = Evaluation(knowledge.order, columns, len(rows))
        # Rows that differ only in absent choices are one candidate.
        seen = [
            tuple(self.evaluation.columns[path][row] for path in paths) for row in range(len(rows))
        ]
        self._candidates = list({key: row for row, key in enumerate(seen)}.values())
        self._holds = {rule: self.evaluation.holds(rule) for rule in knowledge.constraints}

    def rows(self, requirements=(), rules=None):
        """The solutions, as row numbers. `rules` replaces the model's own."""
        terms = [each.term for each in self._compiled.read(list(requirements), "requirement")]
        checks = [self._holds[rule] for rule in (self._holds if rules is None else rules)]
        checks += map(self.evaluation.of, terms)
        return [row for row in self._candidates if all(check[row] for check in checks)]

    def values(self, path, requirements=()):
        column = self.evaluation.columns[path]
        return {column[row] for row in self.rows(requirements)}

    def front(self, requirements=()):
        criteria = self.knowledge.criteria
        signs = [-1 if criterion.maximize else 1 for criterion in criteria]
        columns = [self.evaluation.of(criterion.term) for criterion in criteria]
        points = {
            tuple(s * c[row] for s, c in zip(signs, columns, strict=True))
            for row in self.rows(requirements)
        }
        return [
            tuple(publish(s * v) for s, v in zip(signs, point, strict=True))
            for point in undominated(points)
        ]


def undominated(points):
    best = []
    for point in sorted(points):
        if not any(all(a <= b for a, b in zip(other, point, strict=True)) for other in best):
            best.append(point)
    return best


def points(front):
    return [tuple(solution.criteria.values()) for solution in front.solutions]
