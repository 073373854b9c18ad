"""A loaded model, as the rest of the API shares it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Literal, NamedTuple

from variantry.api.results.core import Explanation, LimitError, Rule
from variantry.kb.declarations import Declaration
from variantry.kb.diagnostics import Diagnostic, ModelError, Report
from variantry.kb.knowledge import Assurance
from variantry.kb.resolve.resolution import Resolution
from variantry.kb.source import Position, Source
from variantry.kb.terms import Term, apply, references
from variantry.solver.cache import LruCache
from variantry.solver.compile.compiler import compile_model
from variantry.solver.errors import DeclinedError, OutOfTimeError, UndecidedError
from variantry.solver.interactive.explaining import Explainer, is_feasible
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.problem import Problem
from variantry.solver.workspace import ModelCaches

CLICK_SECONDS = 20.0
"""The default limit on each question to a configuration."""
_LOADING_SECONDS = 5.0


class Statement(NamedTuple):
    """An expression as the user typed it, and its meaning."""

    text: str
    term: Term
    at: Position

    @property
    def condition(self) -> tuple[Term, Position]:
        return self.term, self.at


class CompiledModel:
    def __init__(self, declarations: Sequence[Declaration], at: Position, report: Report) -> None:
        self.at = at
        self._read = LruCache(2000)
        self.resolution = Resolution(declarations, at, report)
        self.knowledge = self.resolution.knowledge
        self.base = Problem(ModelCaches(), compile_model(self.knowledge))
        with limited(_LOADING_SECONDS) as budget:
            # Every order starts from this filtering, so it belongs to compiling the model.
            self.base.root(budget)
        self.explainer = Explainer(self.base)
        report.add(broken(self.base, self.knowledge.assurances))
        report.raise_errors()
        self.warnings = report.diagnostics

    def read(
        self, texts: Sequence[str], kind: Literal["requirement", "criterion"]
    ) -> list[Statement]:
        """Raises `ModelError` with the faults of all the texts."""
        statements, faults = [], list[Diagnostic]()
        for text in texts:
            if not isinstance(text, str):
                raise TypeError(f"a {kind} is a string, not {type(text).__name__}")
            try:
                read = partial(self._statement, text, kind)
                statements.append(self._read.get((kind, text), read) if len(text) < 200 else read())
            except ModelError as error:
                faults += error.diagnostics
        if faults:
            raise ModelError(faults)
        return statements

    def _statement(self, text: str, kind: str) -> Statement:
        from variantry.dsl.reader import read_expression

        resolve = self.resolution.condition if kind == "requirement" else self.resolution.number
        report = Report()
        expression = read_expression(Source(f"<{kind}>", text.replace("\r", " ")))
        term = resolve(expression, report)
        report.raise_errors()
        return Statement(text, term, expression.at)

    def narrowed(
        self, problem: Problem, earlier: Sequence[Statement], new: Sequence[Statement]
    ) -> Problem:
        """`problem` is the model under the earlier requirements."""
        if self.knowledge.reals:
            return self.base.under([each.condition for each in (*earlier, *new)])
        return problem.under([each.condition for each in new])

    def explain(
        self, requirements: Sequence[Statement], budget: Budget, given: Sequence[Statement] = ()
    ) -> Explanation:
        conditions = [[each.condition for each in group] for group in (requirements, given)]
        reasons = self.explainer.explain(conditions[0], conditions[1], budget)
        texts = [requirement.text for requirement in requirements]
        # The instances of a repeated part share one written rule.
        rules = dict.fromkeys(Rule(r.name, r.at.source.name, r.at.file_line) for r in reasons.rules)
        repairs = [[texts[index] for index in repair] for repair in reasons.repairs]
        clash = [requirements[index] for index in reasons.requirements]
        labels = {each.text: label for each in clash if (label := self._labels(each.term))}
        return Explanation(
            [each.text for each in clash], list(rules), repairs, reasons.minimal, labels
        )

    def _labels(self, term: Term) -> str:
        return ", ".join(
            filter(None, (self.knowledge.fields[path].label for path in references(term)[::-1]))
        )

    def usage_error(self, message: str, hint: str) -> ModelError:
        return ModelError.at(self.at, message, hint)


def broken(problem: Problem, assurances: Sequence[Assurance]) -> list[Diagnostic]:
    """The assurances that fail in some solution, or that cannot be shown to hold."""

    def may_fail(group: Sequence[Assurance]) -> bool:
        failure = apply("not", apply("and", *(assurance.condition for assurance in group)))
        failing = problem.requiring(failure, group[0].at)
        if not all(literal.mask for literal in failing.assumptions):
            return False
        try:
            # Real choices leave a doubt at the very edge of a range, where nothing does fail.
            with limited(_LOADING_SECONDS) as budget, suppress(UndecidedError):
                return is_feasible(failing, budget)
            return False
        except LimitError:
            return True

    if not assurances or not may_fail(assurances):
        return []
    return [Diagnostic.at(a.at, a.message, a.hint) for a in assurances if may_fail([a])]


def checked_limit(seconds: float | None, default: float | None) -> float | None:
    if seconds is not None and not seconds > 0:
        raise ValueError(f"the time limit must be positive, not {seconds}")
    return default if seconds is None else seconds


@contextmanager
def limited(seconds: float | None) -> Iterator[Budget]:
    """A budget. What cuts the work short comes out as `LimitError`, or as Ctrl-C itself."""
    budget = Budget(seconds)
    try:
        yield budget
    except UndecidedError:
        raise LimitError("no solution was found, and none could be ruled out") from None
    except OutOfTimeError:
        raise LimitError(f"no answer within {seconds:g} seconds") from None
    except DeclinedError as error:
        raise LimitError(error.args[0]) from None
    finally:
        if budget.interruption is not None:
            raise budget.interruption from None
