"""Run a model's `test` blocks.

Each expectation is put to the solver under the `given` lines before it. It fails only on a proof
or a counter-example. Where time runs out, it is undecided.
"""

import time
from collections.abc import Sequence

from variantry.api.loaded.compiled_model import CompiledModel, Statement
from variantry.api.loaded.limits import TimeLimit, limited
from variantry.api.optimize.run import Run
from variantry.api.order.configuration import Configuration
from variantry.api.order.filling import example_of
from variantry.api.results.core import Front, LimitError
from variantry.api.results.reports import Outcome, TestResult, TestRun
from variantry.api.solutions.schedules import evaluated
from variantry.dsl.writer import Writer
from variantry.files.output import digits
from variantry.kb.evaluator import Evaluation, constant_value
from variantry.kb.knowledge import Criterion, ModelTest, ResolvedExpectation
from variantry.kb.terms import TRUE, Const, Ref, Term, apply, references
from variantry.kb.values import spell
from variantry.solver.cancellation import raise_if_cancelled
from variantry.solver.interactive.explaining import is_feasible
from variantry.solver.methods.registry import METHODS
from variantry.solver.problem import Problem
from variantry.solver.task import Settings

_MOST_SHOWN = 40
"""The fields of a counter-example. A large model's thousands would bury the message."""
_ABOVE = (">", ">=")
_BELOW = ("<", "<=")


def run_tests(compiled: CompiledModel, seconds: float | None) -> TestRun:
    """The limit applies to each expectation."""
    return TestRun([_run(compiled, test, seconds) for test in compiled.knowledge.tests])


def _run(compiled: CompiledModel, test: ModelTest, seconds: float | None) -> TestResult:
    started, writer = time.perf_counter(), Writer(compiled.resolution.words.symbols)
    givens: list[Statement] = []
    failures: list[str] = []
    status: Outcome = "passed"
    for expectation in test.expectations:
        kind, at = expectation.written.kind, expectation.written.at
        text = writer.expression(expectation.written.condition)
        statement = Statement(text, expectation.condition, at)
        if kind == "given":
            givens.append(statement)
            # Only givens that no expectation follows are tried: they must be possible.
            if expectation is not test.expectations[-1]:
                continue
        try:
            fault = _Trial(compiled, givens, seconds).fault(expectation, statement)
            if fault:
                status = "failed"
        except LimitError as error:
            fault = f"undecided: {error}"
            if status != "failed":
                status = "unknown"
        if fault:
            keywords = kind if kind == "given" else f"expect {kind}"
            failures.append(f"{at.source.name}:{at.file_line}: {keywords} {text}\n{fault}")
    return TestResult(
        title=test.title,
        file=test.at.source.name,
        line=test.at.file_line,
        status=status,
        failures=failures,
        seconds=time.perf_counter() - started,
    )


class _Trial:
    """The model under some givens, against which one expectation is tried."""

    def __init__(
        self, compiled: CompiledModel, givens: Sequence[Statement], seconds: float | None
    ) -> None:
        self._compiled = compiled
        self._givens = givens
        self._seconds = seconds
        self._problem = compiled.narrowed(compiled.base, (), givens)

    def fault(self, expectation: ResolvedExpectation, statement: Statement) -> str | None:
        """Why the expectation fails, or None if it holds. Raises `LimitError`."""
        kind, term = expectation.written.kind, expectation.condition
        if kind == "count":
            return self._miscount(term)
        expects_conflict = kind == "impossible" and isinstance(term, Const) and term.value is True
        if not expects_conflict:
            # Anything would be impossible and forced under givens that contradict each other.
            conflict = self._conflict()
            if conflict:
                return f"what is given has no solution: {conflict}"
        if expectation.subject is not None:
            return self._wrong_optimum(expectation, expectation.subject, statement)
        if kind in ("given", "possible"):
            conflict = self._conflict(statement)
            return f"it is impossible: {conflict}" if conflict else None
        contrary = statement._replace(term=term if kind == "impossible" else apply("not", term))
        with limited(self._seconds) as budget:
            found = example_of(self._under([contrary]), budget)
        return f"counter-example: {self._shown(found, term)}" if found else None

    def _under(self, more: Sequence[Statement]) -> Problem:
        return self._compiled.narrowed(self._problem, self._givens, more)

    def _conflict(self, *more: Statement) -> str | None:
        """Why the givens and these have no solution, or None if they have one."""
        with limited(self._seconds) as budget:
            if is_feasible(self._under(more), budget):
                return None
            reason = self._compiled.explain(self._givens, budget, more)
        causes = [f"given {text}" for text in reason.requirements]
        causes += (f'"{rule.name}" ({rule.file}:{rule.line})' for rule in reason.rules)
        return "; ".join(causes) or "it follows from the fields' domains and definitions"

    def _miscount(self, expected: Term) -> str | None:
        order = Configuration(self._compiled, self._givens, self._problem, self._seconds)
        count = order.count(time_limit=self._seconds)
        if count == constant_value(expected, self._compiled.knowledge.fields):
            return None
        if count == 0:
            return f"the count is 0: {self._conflict()}"
        return f"the count is {digits(count)}"

    def _wrong_optimum(
        self, expectation: ResolvedExpectation, subject: Term, statement: Statement
    ) -> str | None:
        knowledge, kind = self._compiled.knowledge, expectation.written.kind
        field = knowledge.fields[subject.path] if isinstance(subject, Ref) else None
        role = field.role if field else None
        maximize = kind == "maximum" or (kind == "optimum" and role == "maximize")
        present = statement._replace(term=apply("present", subject))
        conflict = self._conflict(present)
        if conflict:
            return f"the number is always absent: {conflict}"
        front = self._optimum(Criterion("best", subject, maximize, statement.at), present)
        found = evaluated(knowledge, front.solutions[0])
        holds = bool(found.of(expectation.condition)[0])
        [value] = found.of(subject)
        best = field.spell(value) if field else spell(value)
        if front.status == "optimal":
            word = "maximum" if maximize else "minimum"
        elif _is_settled(expectation, maximize, holds):
            word = "best found"
        else:
            raise LimitError(f"the best value found is {best}, and it is not proved")
        return None if holds else f"the {word} is {best}, at {self._shown(found, TRUE)}"

    def _optimum(self, criterion: Criterion, present: Statement) -> Front:
        """A front with at least one solution. Raises `LimitError`."""
        problem = self._under([present])
        run = Run(self._compiled, problem, self._givens, [criterion], TimeLimit(self._seconds))
        front = run.perform("auto", METHODS["auto"], Settings())
        if front.interrupted:
            raise_if_cancelled()
            raise KeyboardInterrupt
        if not front.solutions:
            raise LimitError("no solution was found")
        return front

    def _shown(self, found: Evaluation, subject: Term) -> str:
        """A solution as text. The fields that the expectation names come first."""
        knowledge = self._compiled.knowledge
        named = [
            path
            for path in reversed(references(subject))
            if knowledge.fields[path].role != "hidden"
        ]
        chosen = [
            field.path for field in knowledge.choices if found.columns[field.path][0] is not None
        ]
        paths = list(dict.fromkeys([*named, *chosen]))
        text = ", ".join(
            f"{path} = {knowledge.fields[path].spell(found.columns[path][0])}"
            for path in paths[:_MOST_SHOWN]
        )
        if len(paths) > _MOST_SHOWN:
            text += f", and {len(paths) - _MOST_SHOWN:,} more choices"
        return text


def _is_settled(expectation: ResolvedExpectation, maximize: bool, holds: bool) -> bool:
    """Whether a better solution than the best found would leave the verdict as it is."""
    helped, harmed = (_ABOVE, _BELOW) if maximize else (_BELOW, _ABOVE)
    relation = getattr(expectation.written.condition, "operator", None)
    return relation in (helped if holds else harmed)
