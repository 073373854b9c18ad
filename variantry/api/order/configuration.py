"""An order: a model under a customer's requirements."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Literal, Unpack

from variantry.api.loaded.compiled_model import CompiledModel, Statement
from variantry.api.loaded.limits import CLICK_SECONDS, COUNT_SECONDS, checked_limit, limited
from variantry.api.order.fields import Fields
from variantry.api.results.core import (
    Conflict,
    FieldState,
    FilledOrder,
    Front,
    Json,
    LimitError,
    Result,
    Survey,
    Verdict,
)
from variantry.kb.terms import apply
from variantry.solver.interactive.domains import Domains
from variantry.solver.interactive.explaining import is_feasible
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.problem import Problem

if TYPE_CHECKING:
    from variantry.api.optimize.options import SearchOptions


class Configuration(Result):
    """Immutable, and safe to share between threads. `Model.configure` makes the first one."""

    def __init__(
        self,
        compiled: CompiledModel,
        statements: Sequence[Statement],
        problem: Problem,
        time_limit: float | None,
        lapsed: Mapping[str, str] | None = None,
    ) -> None:
        self._compiled = compiled
        self._statements = tuple(statements)
        self._problem = problem
        self._time_limit = checked_limit(time_limit, CLICK_SECONDS)
        self._lapsed = dict(lapsed or {})
        self._filtered: Domains | Literal[False] | None = None

    @classmethod
    def of(cls, compiled: CompiledModel, time_limit: float | None) -> "Configuration":
        """An order with no requirements, for the inner layers. Users call `Model.configure`."""
        return cls(compiled, (), compiled.base, time_limit)

    def __repr__(self) -> str:
        return f"<Configuration of {self._compiled.at.source.name}: {self.requirements}>"

    @property
    def requirements(self) -> list[str]:
        return [statement.text for statement in self._statements]

    @property
    def lapsed(self) -> dict[str, str]:
        """For an order opened from a file: each requirement that no longer holds, and why."""
        return dict(self._lapsed)

    def require(self, *conditions: str) -> "Configuration":
        """A new order in which these hold too. Raises `Conflict` if it has no solution."""
        order = self._with(conditions)
        with suppress(LimitError), limited(self._time_limit) as budget:
            order._insist(budget)
        return order

    def withdraw(self, *conditions: str) -> "Configuration":
        """A new order without these requirements, given as they were typed."""
        for text in conditions:
            if text not in self.requirements:
                raise ValueError(f"'{text}' is not among the requirements {self.requirements}")
        start = Configuration.of(self._compiled, self._time_limit)
        return start._extended([each for each in self._statements if each.text not in conditions])

    def within(self, time_limit: float | None) -> "Configuration":
        """The same order with another limit on each question. None is the default limit."""
        return Configuration(
            self._compiled, self._statements, self._problem, time_limit, self._lapsed
        )

    @property
    def status(self) -> Literal["feasible", "infeasible", "unknown"]:
        domains = self._domains()
        if not domains or domains.feasible is False:
            return "infeasible"
        return "feasible" if domains.feasible else "unknown"

    @property
    def complete(self) -> bool:
        """Whether every value and bound in `fields` is proved to be reached by a solution."""
        return self._feasible_domains().complete

    @property
    def fields(self) -> Mapping[str, FieldState]:
        """What each field can still be. Raises `Conflict` if there is no solution."""
        return Fields(self._compiled.knowledge, self._feasible_domains())

    def to_dict(self) -> Json:
        fields = {path: state.to_dict() for path, state in self.fields.items()}
        return {"status": self.status, "complete": self.complete, "fields": fields}

    def why(self, condition: str) -> Verdict:
        """Whether a condition is impossible or forced, and the reason."""
        [asked] = self._compiled.read([condition], "requirement")
        negated = asked._replace(term=apply("not", asked.term))
        with limited(self._time_limit) as budget:
            self._insist(budget)
            for case in (asked, negated):
                if not is_feasible(self._extended([case])._problem, budget):
                    reason = self._compiled.explain(self._statements, budget, [case])
                    return Verdict(condition, "impossible" if case is asked else "forced", reason)
        return Verdict(condition, "open")

    def fill(self) -> FilledOrder:
        """A solution from the defaults. Where there is none, a choice takes its first value."""
        from variantry.api.order.filling import filled_order

        with limited(self._time_limit) as budget:
            self._insist(budget)
            return filled_order(self._problem, budget)

    def count(self, *, time_limit: float | None = None, memory_limit: int | None = None) -> int:
        """The exact number of solutions. Raises `LimitError` if it is out of reach."""
        from variantry.api.optimize.options import checked_memory
        from variantry.solver.interactive.counting import count_solutions

        with limited(checked_limit(time_limit, COUNT_SECONDS)) as budget:
            problem, memory = self._problem, checked_memory(memory_limit)
            return count_solutions(problem, budget, memory)

    def optimize(
        self, *, method: str = "auto", zoom: str | None = None, **options: "Unpack[SearchOptions]"
    ) -> Front:
        """The best trade-offs. Ctrl-C ends the search, and returns the front found so far."""
        from variantry.api.optimize.optimization import Optimization

        return Optimization(self._compiled, self._problem, self._statements, options).optimize(
            method, zoom
        )

    def survey(self, **options: "Unpack[SearchOptions]") -> Survey:
        """The first stage of CFB-EA+. Its `zoom` runs the second."""
        from variantry.api.optimize.optimization import Optimization

        return Optimization(self._compiled, self._problem, self._statements, options).survey()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the requirements to a file that `Model.open_order` reads."""
        from variantry.api.order.saved import write_order

        write_order(path, self._compiled.at.source.name, self.requirements)

    def _with(self, conditions: Sequence[str]) -> "Configuration":
        """A conflict comes out only when the order is asked something."""
        known = set(self.requirements)
        new = [text for text in dict.fromkeys(conditions) if text not in known]
        return self._extended(self._compiled.read(new, "requirement"))

    def _extended(self, statements: Sequence[Statement]) -> "Configuration":
        problem = self._compiled.narrowed(self._problem, self._statements, statements)
        return Configuration(
            self._compiled, [*self._statements, *statements], problem, self._time_limit
        )

    def _noting(self, lapsed: Mapping[str, str]) -> "Configuration":
        return Configuration(
            self._compiled, self._statements, self._problem, self._time_limit, lapsed
        )

    def _conflict(self, budget: Budget) -> Conflict:
        return Conflict(self._compiled.explain(self._statements, budget))

    def _insist(self, budget: Budget) -> None:
        if not is_feasible(self._problem, budget):
            raise self._conflict(budget)

    def _domains(self) -> Domains | Literal[False]:
        if self._filtered is None:
            with limited(self._time_limit) as budget:
                engine = self._problem.engine(budget)
                filtered = engine is not None and Domains(self._problem, engine)
            self._filtered = filtered
        return self._filtered

    def _feasible_domains(self) -> Domains:
        domains = self._domains()
        if not domains or domains.feasible is False:
            with limited(self._time_limit) as budget:
                raise self._conflict(budget)
        return domains


def assuming(order: Configuration, conditions: Sequence[str]) -> Configuration:
    """`require` without its search: a conflict comes out when the order is asked something."""
    return order._with(conditions)
