"""What an order holds, and how one order is made from another.

`Configuration` adds the public questions. The functions here are for the inner layers, which need
an order without its search, or its filtering in exact values.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from typing import Self, TypeVar

from variantry.api.loaded.compiled_model import CompiledModel, Statement
from variantry.api.loaded.limits import CLICK_SECONDS, TimeLimit, checked_limit, limited
from variantry.api.order.choices import read_choices, read_inputs
from variantry.api.order.descriptions import Descriptions
from variantry.api.order.fields import Fields
from variantry.api.order.selection import Selection, Selector
from variantry.api.results.core import Conflict, Explanation, LimitError
from variantry.solver.interactive.domains import Domains
from variantry.solver.interactive.explaining import is_feasible
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.problem import Problem

Order = TypeVar("Order", bound="OrderState")


class OrderState:
    """`problem` is the model under the `statements`. Neither ever changes."""

    def __init__(
        self,
        compiled: CompiledModel,
        statements: Sequence[Statement],
        problem: Problem,
        time_limit: float | None,
        lapsed: Mapping[str, str] | None = None,
        shown: Selection | None = None,
    ) -> None:
        self._compiled = compiled
        self._statements = tuple(statements)
        self._problem = problem
        self._time_limit = checked_limit(time_limit, CLICK_SECONDS)
        self._lapsed = dict(lapsed or {})
        self._shown = shown
        self._dropped: Sequence[Statement] = ()
        self._filtered: Descriptions | None = None

    @classmethod
    def of(
        cls,
        compiled: CompiledModel,
        time_limit: float | None,
        inputs: Mapping[str, object] | None = None,
    ) -> Self:
        """An order with no requirements, for the inner layers. Users call `Model.configure`."""
        start = cls(compiled, (), compiled.base, time_limit)
        if not inputs and not compiled.knowledge.inputs:
            return start
        return start._extended(read_inputs(compiled, inputs or {}))

    def __copy__(self) -> Self:
        """Without this, a copy would go by way of `__reduce__`."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, _: object) -> Self:
        return self

    @property
    def _texts(self) -> list[str]:
        """The requirements, and the choices written as such."""
        return [each.text for each in self._statements if not each.is_input]

    def _of(self, statements: Sequence[Statement]) -> Self:
        """An order like this one, with other statements."""
        compiled = self._compiled
        start = type(self)(compiled, (), compiled.base, self._time_limit, shown=self._shown)
        return start._extended(statements)

    def _choosing(self, new: Sequence[Statement]) -> Self:
        """A conflict comes out only when the order is asked something."""
        replaced = {each.path for each in new}
        kept = [each for each in self._statements if each.path not in replaced]
        return (
            self._extended(new) if len(kept) == len(self._statements) else self._of([*kept, *new])
        )

    def _forcing(self, new: Sequence[Statement], budget: Budget) -> Self:
        order = self._choosing(new)
        if is_feasible(order._problem, budget):
            return order
        earlier = order._statements[: len(order._statements) - len(new)]
        yielding = [each for each in earlier if each.given and not each.is_input]
        firm = self._of([each for each in order._statements if each not in yielding])
        firm._raise_if_infeasible(budget)
        places = self._compiled.explainer.fewest_to_drop(
            [each.condition for each in yielding],
            [each.condition for each in firm._statements],
            budget,
        )
        dropped = [yielding[place] for place in places]
        forced = self._of([each for each in order._statements if each not in dropped])
        forced._dropped = dropped
        return forced

    def _with(self, conditions: Sequence[str]) -> Self:
        """A conflict comes out only when the order is asked something."""
        known = {each.text for each in self._statements if each.given is None}
        new = [text for text in dict.fromkeys(conditions) if text not in known]
        return self._extended(self._compiled.read(new, "requirement"))

    def _extended(self, statements: Sequence[Statement]) -> Self:
        problem = self._compiled.narrowed(self._problem, self._statements, statements)
        return type(self)(
            self._compiled,
            [*self._statements, *statements],
            problem,
            self._time_limit,
            shown=self._shown,
        )

    def _conflict(self, budget: Budget) -> Conflict:
        return Conflict(self._compiled.explain(self._statements, budget))

    def _reason_against(self, case: Statement, budget: Budget) -> Explanation | None:
        if is_feasible(self._extended([case])._problem, budget):
            return None
        return self._compiled.explain(self._statements, budget, [case])

    def _raise_if_infeasible(self, budget: Budget) -> None:
        if not is_feasible(self._problem, budget):
            raise self._conflict(budget)

    @property
    def _selector(self) -> Selector:
        compiled = self._compiled
        return compiled.base.caches.indexes.get("selector", lambda: Selector(compiled.knowledge))

    def _fields(self) -> Fields:
        self._feasible_domains()
        paths = shown_paths(self)
        return Fields(self._descriptions(), paths, len(paths) < len(self._selector.everything))

    def _descriptions(self) -> Descriptions:
        if self._filtered is None:
            self._filtered = Descriptions(self._problem, Domains(self._problem, self._time_limit))
        return self._filtered

    def _domains(self) -> Domains:
        return self._descriptions().domains

    def _feasible_domains(self) -> Domains:
        limit = TimeLimit(self._time_limit)
        domains = self._domains()
        if domains.feasible is False:
            with limited(limit.remaining()) as budget:
                raise self._conflict(budget)
        return domains


def shown_paths(order: OrderState) -> Selection:
    """Those of `fields`, known without any filtering."""
    return order._selector.everything if order._shown is None else order._shown


def keeping(order: Order, paths: Selection) -> Order:
    """Like `showing`, for exactly these fields: the path of a part stands for nothing in it."""
    kept = copy(order)
    kept._shown = paths
    return kept


def domains_of(order: OrderState) -> Domains:
    """What is still possible, in exact values. Raises `Conflict`."""
    return order._feasible_domains()


def assuming(
    order: Order, conditions: Sequence[str], choices: Mapping[str, object] | None = None
) -> Order:
    """`require` and `choose` without their search: a conflict comes out when it is asked."""
    order = order._with(conditions)
    return order._choosing(read_choices(order._compiled, choices)) if choices else order


def is_refuted(order: OrderState, seconds: float | None) -> bool:
    """Whether it is shown in that time to have no solution. No reason is sought."""
    with suppress(LimitError), limited(seconds) as budget:
        return not is_feasible(order._problem, budget)
    return False
