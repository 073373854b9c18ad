"""Run a model's `test` blocks."""

import time
from collections.abc import Sequence

from variantry.api.loaded.compiled_model import CompiledModel, Statement
from variantry.api.loaded.limits import limited
from variantry.api.optimize.run import Run
from variantry.api.order.configuration import Configuration
from variantry.api.order.filling import example_of
from variantry.api.results.core import LimitError
from variantry.api.results.reports import Outcome, TestResult, TestRun
from variantry.api.solutions.schedules import evaluated
from variantry.dsl.writer import Writer
from variantry.files.output import digits
from variantry.kb.evaluator import Evaluation, constant_value
from variantry.kb.knowledge import Criterion, ModelTest, ResolvedExpectation
from variantry.kb.terms import TRUE, Const, Ref, Term, apply, references
from variantry.kb.values import spell
from variantry.solver.interactive.explaining import is_feasible
from variantry.solver.methods.registry import METHODS
from variantry.solver.task import Settings

_MOST_SHOWN = 40


def run_tests(compiled: CompiledModel, seconds: float | None) -> TestRun:
    return TestRun([_run(compiled, check, seconds) for check in compiled.knowledge.tests])


def _run(compiled: CompiledModel, check: ModelTest, seconds: float | None) -> TestResult:
    started, writer = time.perf_counter(), Writer(compiled.resolution.words.symbols)
    givens: list[Statement] = []
    failures: list[str] = []
    status: Outcome = "passed"
    for claim in check.expectations:
        kind, at = claim.written.kind, claim.written.at
        statement = Statement(writer.expression(claim.written.condition), claim.condition, at)
        if kind == "given":
            givens.append(statement)
        # Givens that no expectation follows are expected to be possible.
        if kind == "given" and claim is not check.expectations[-1]:
            continue
        try:
            fault = _Trial(compiled, givens, seconds).fault(claim, statement)
            status = "failed" if fault else status
        except LimitError as error:
            fault, status = f"undecided: {error}", "failed" if status == "failed" else "unknown"
        if fault:
            written = f"{'expect ' * (kind != 'given')}{kind} {statement.text}"
            failures.append(f"{at.source.name}:{at.file_line}: {written}\n{fault}")
    place = check.at.source.name, check.at.file_line
    return TestResult(check.title, *place, status, failures, time.perf_counter() - started)


class _Trial:
    def __init__(
        self, compiled: CompiledModel, givens: Sequence[Statement], seconds: float | None
    ) -> None:
        self._compiled, self._givens, self._seconds = compiled, givens, seconds
        self._problem = compiled.narrowed(compiled.base, (), givens)

    def fault(self, claim: ResolvedExpectation, statement: Statement) -> str | None:
        """Why the expectation fails. Raises `LimitError`."""
        kind, term = claim.written.kind, claim.condition
        if kind == "count":
            return self._miscount(term)
        is_contradiction = kind == "impossible" and isinstance(term, Const) and term.value is True
        # Anything would be impossible and forced under givens that contradict each other.
        if not is_contradiction and (conflict := self._conflict()):
            return f"what is given has no solution: {conflict}"
        if claim.subject is not None:
            return self._wrong_optimum(claim, claim.subject, statement)
        if kind in ("given", "possible"):
            return (conflict := self._conflict(statement)) and f"it is impossible: {conflict}"
        case = statement._replace(term=term if kind == "impossible" else apply("not", term))
        with limited(self._seconds) as budget:
            found = example_of(self._compiled.narrowed(self._problem, self._givens, [case]), budget)
        return f"counter-example: {self._shown(found, term)}" if found else None

    def _conflict(self, *more: Statement) -> str | None:
        with limited(self._seconds) as budget:
            if is_feasible(self._compiled.narrowed(self._problem, self._givens, more), budget):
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
        return f"the count is {digits(count)}" + ("" if count else f": {self._conflict()}")

    def _wrong_optimum(
        self, claim: ResolvedExpectation, subject: Term, statement: Statement
    ) -> str | None:
        knowledge, kind = self._compiled.knowledge, claim.written.kind
        role = knowledge.fields[subject.path].role if isinstance(subject, Ref) else None
        maximize = kind == "maximum" or (kind == "optimum" and role == "maximize")
        present = statement._replace(term=apply("present", subject))
        if conflict := self._conflict(present):
            return f"the number is always absent: {conflict}"
        problem = self._compiled.narrowed(self._problem, self._givens, [present])
        criteria = [Criterion("best", subject, maximize, statement.at)]
        run = Run(self._compiled, problem, self._givens, criteria, self._seconds, None)
        front = run.perform("auto", METHODS["auto"], Settings())
        if front.interrupted:
            raise KeyboardInterrupt
        if not front.solutions:
            raise LimitError("no solution was found")
        found = evaluated(knowledge, front.solutions[0])
        holds, best = bool(found.of(claim.condition)[0]), spell(found.of(subject)[0])
        # A better solution could only take the value further this way.
        towards, away = ((">", ">="), ("<", "<="))[:: 1 if maximize else -1]
        relation = getattr(claim.written.condition, "operator", None)
        if front.status != "optimal" and relation not in (towards if holds else away):
            raise LimitError(f"the best value found is {best}, and it is not proved")
        word = ("maximum" if maximize else "minimum") if front.status == "optimal" else "best found"
        return None if holds else f"the {word} is {best}, at {self._shown(found, TRUE)}"

    def _shown(self, found: Evaluation, subject: Term) -> str:
        """The fields that the expectation names come first."""
        fields = self._compiled.knowledge.fields
        named = [path for path in references(subject)[::-1] if fields[path].role != "hidden"]
        chosen = (
            f.path for f in self._compiled.knowledge.choices if found.columns[f.path][0] is not None
        )
        pairs = [
            f"{path} = {spell(found.columns[path][0])}" for path in dict.fromkeys([*named, *chosen])
        ]
        rest = len(pairs) - _MOST_SHOWN
        return ", ".join(pairs[:_MOST_SHOWN]) + f", and {rest:,} more choices" * (rest > 0)
