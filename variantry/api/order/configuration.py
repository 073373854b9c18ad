"""What users can ask of an order. `state.py` has what it holds."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from typing import TYPE_CHECKING, Literal, Unpack

from variantry.api.loaded.limits import (
    CLICK_SECONDS,
    COUNT_SECONDS,
    DISPLAY_SECONDS,
    TimeLimit,
    checked_limit,
    limited,
)
from variantry.api.order.choices import chosen_field, read_choices
from variantry.api.order.pickling import Packed, model_of, packed, unpacked
from variantry.api.order.selection import Selection
from variantry.api.order.state import OrderState, shown_paths
from variantry.api.results.core import (
    Conflict,
    FieldState,
    FilledOrder,
    Front,
    Json,
    LimitError,
    Result,
    Solution,
    Survey,
    Verdict,
)
from variantry.api.results.reprs import short_repr
from variantry.files.output import to_json
from variantry.kb.terms import apply
from variantry.kb.values import PublicValue

if TYPE_CHECKING:
    from variantry.api.optimize.options import SearchOptions
    from variantry.api.results.options import Options
    from variantry.api.results.quotes import Quote


class Configuration(OrderState, Result):
    """An order: a model under a customer's requirements.

    It is immutable, and safe to share between threads. `Model.configure` makes the first one. It is
    pickled with the bytes of its model's files.

    Examples:
        >>> start = model.configure()
        >>> start.require("motor").requirements, start.requirements
        (['motor'], [])
    """

    def __repr__(self) -> str:
        return f"<Configuration of {self._compiled.at.source.name}: {short_repr(self._texts)}>"

    def _repr_html_(self) -> str:
        from variantry.api.results.notebook import fields_table, page, table

        given = [[each.text] for each in self._statements]
        try:
            answer = fields_table(self.within(DISPLAY_SECONDS).fields)
        except (Conflict, LimitError) as error:
            answer = table((), [[error]], 1)
        title = f"Configuration of {self._compiled.at.source.name}"
        return page(title, table((), given, len(given)), answer)

    def __reduce__(self) -> tuple[object, ...]:
        lists = packed(self._statements), packed(self._dropped)
        rest = self._time_limit, self._lapsed, self._shown
        return _unpickled, (*self._compiled.bundle, *lists, *rest)

    @property
    def requirements(self) -> list[str]:
        """The requirements as they were typed, in the order in which they were given."""
        return [each.text for each in self._statements if each.given is None]

    @property
    def choices(self) -> dict[str, PublicValue]:
        """The values that `choose` has given, by their paths, from the earliest on."""
        return self._compiled.published(each for each in self._statements if not each.is_input)

    @property
    def inputs(self) -> dict[str, PublicValue]:
        """The value of each of the model's inputs: the host's, or else its default."""
        return self._compiled.published(each for each in self._statements if each.is_input)

    @property
    def dropped(self) -> dict[str, PublicValue]:
        """For an order that `choose` made by force: the earlier choices that it gave up."""
        return self._compiled.published(self._dropped)

    @property
    def lapsed(self) -> dict[str, str]:
        """For an order opened from a file: each requirement that no longer holds, and why."""
        return dict(self._lapsed)

    def require(self, *conditions: str) -> "Configuration":
        """Add requirements.

        Args:
            *conditions: Conditions in the modelling language. A repeated one counts once.

        Returns:
            A new order. If time ran out, its `status` may be `unknown` or `infeasible`.

        Raises:
            Conflict: The new order would have no solution.
            ModelError: A condition is faulty.

        Examples:
            >>> model.configure().require("motor").fields["frame"].values
            ['steel', 'aluminium']
        """
        order = self._with(conditions)
        # If time runs out the order stands, and its `status` says what is known.
        with suppress(LimitError), limited(self._time_limit) as budget:
            order._raise_if_infeasible(budget)
        return order

    def choose(self, choices: Mapping[str, object], *, force: bool = False) -> "Configuration":
        """Give fields values. They are data, and are never read as expressions.

        Args:
            choices: A value for each path of a choice, a need or a free text. Text from a form is
                converted by the field's type. It replaces an earlier choice of that field.
            force: Whether to give up the fewest earlier choices, rather than raise a conflict.

        Returns:
            A new order. Its `dropped` has the choices that were given up.

        Raises:
            Conflict: The new order would have no solution.
            LimitError: Time ran out while forcing.
            ModelError: A path is unknown, or a value is none of its field's.

        Examples:
            >>> order = model.configure().choose({"frame": "carbon"})
            >>> order.choose({"motor": "yes"}, force=True).dropped
            {'frame': 'carbon'}
        """
        new = read_choices(self._compiled, choices)
        if force:
            with limited(self._time_limit) as budget:
                return self._forcing(new, budget)
        order = self._choosing(new)
        with suppress(LimitError), limited(self._time_limit) as budget:
            order._raise_if_infeasible(budget)
        return order

    def clear(self, *paths: str) -> "Configuration":
        """Take choices back.

        Args:
            *paths: Those of some choices. One that has not been made is passed over.

        Returns:
            A new order without them.

        Raises:
            ModelError: A path is not that of a choice.

        Examples:
            >>> model.configure().choose({"motor": True, "frame": "steel"}).clear("motor").choices
            {'frame': 'steel'}
        """
        cleared = {chosen_field(self._compiled, path).path for path in paths}
        return self._of([each for each in self._statements if each.path not in cleared])

    def withdraw(self, *conditions: str) -> "Configuration":
        """Take requirements back.

        Args:
            *conditions: Some of `requirements`, exactly as they were typed. A choice may be
                named as a conflict's `repairs` write it.

        Returns:
            A new order without them.

        Raises:
            ValueError: One of them is not among the requirements.

        Examples:
            >>> model.configure().require("motor", "days <= 5").withdraw("motor").requirements
            ['days <= 5']
        """
        for text in conditions:
            if text not in self._texts:
                raise ValueError(f"'{text}' is not among the requirements {self._texts}")
        return self._of([e for e in self._statements if e.is_input or e.text not in conditions])

    def within(self, time_limit: float | None) -> "Configuration":
        """Change the limit on each question.

        Args:
            time_limit: In seconds. None is the default, 20.

        Returns:
            A new order with the same requirements.

        Raises:
            ValueError: The limit is not positive.

        Examples:
            >>> model.configure().within(5).status
            'feasible'
        """
        order = copy(self)
        order._time_limit, order._filtered = checked_limit(time_limit, CLICK_SECONDS), None
        return order

    def showing(self, *names: str) -> "Configuration":
        """Keep `fields`, `complete` and the JSON to some fields, so as to wait for no others.

        Args:
            *names: Paths of fields, or of blocks for all in them. `inputs` stands for the choices
                and needs, and `choices` for those and the criteria. Commas separate names too.

        Returns:
            A new order with the same requirements. Those made from it show the same fields.

        Raises:
            ValueError: A name is unknown.

        Examples:
            >>> list(model.configure().showing("frame", "price").require("motor").fields)
            ['frame', 'price']
        """
        # The copy shares whatever filtering has been done, and what is left of its time limit.
        order = copy(self)
        order._shown = self._selector.select(names)
        return order

    @property
    def status(self) -> Literal["feasible", "infeasible", "unknown"]:
        """Whether there is a solution. It is `unknown` if time ran out before either was shown."""
        domains = self._domains()
        if domains.feasible is False:
            return "infeasible"
        return "feasible" if domains.feasible else "unknown"

    @property
    def complete(self) -> bool:
        """Whether every value and bound in `fields` is proved to be reached by a solution.

        Raises:
            Conflict: There is no solution.
        """
        domains = self._feasible_domains()
        if self._shown is not None and not self._shown:
            return bool(domains.feasible)
        return domains.settle(self._shown)

    @property
    def fields(self) -> Mapping[str, FieldState]:
        """What each field can still be, by its path.

        Raises:
            Conflict: There is no solution.
        """
        return self._fields()

    def to_dict(self, *, show: str | Sequence[str] | None = None) -> Json:
        """The JSON of `configure`. `show` has what `showing` takes. Raises `Conflict`."""
        if show is not None:
            names = [show] if isinstance(show, str) else show
            self._domains()  # Made first, so that both orders share it.
            return self.showing(*names).to_dict()
        complete = self.complete
        return {"status": self.status, "complete": complete, "fields": self._fields().to_dict()}

    def to_json(self) -> str:
        text, _ = encoded_order(self)
        return text

    def options(self, *criteria: str, switching: bool = False) -> "Options":
        """Give the best that a criterion can still be with each value of each open choice.

        Args:
            *criteria: Names of criteria, or any numbers in the modelling language. Each is
                minimised, unless the model maximises it. By default they are the model's.
            switching: Whether to add the choices that `choose` has made, with each value that
                could replace it while the other choices stay.

        Returns:
            The options of the choices in `fields`. If time runs out, some are not `proved`.

        Raises:
            Conflict: There is no solution.
            ModelError: A criterion is faulty, or there is none.

        Examples:
            >>> model.configure().options("price")["price"]["motor"][0]
            Option(value=False, best=360, proved=True)
        """
        from variantry.api.order.options import FEASIBILITY_SHARE, options_of

        limit = TimeLimit(self._time_limit)
        with suppress(LimitError), limited(limit.remaining(FEASIBILITY_SHARE)) as budget:
            self._raise_if_infeasible(budget)
        with limited(limit.remaining()) as budget:
            order = self._compiled, self._problem, self._statements
            return options_of(*order, criteria, shown_paths(self), budget, switching)

    def why(self, condition: str) -> Verdict:
        """Say whether a condition is impossible or forced, and why.

        Args:
            condition: A condition in the modelling language.

        Returns:
            The verdict, with an explanation unless it is `open`.

        Raises:
            Conflict: The order itself has no solution.
            LimitError: Time ran out.
            ModelError: The condition is faulty.

        Examples:
            >>> model.configure().require("motor").why("frame == carbon").status
            'impossible'
        """
        [asked] = self._compiled.read([condition], "requirement")
        negated = asked._replace(term=apply("not", asked.term))
        with limited(self._time_limit) as budget:
            self._raise_if_infeasible(budget)
            reason = self._reason_against(asked, budget)
            if reason:
                return Verdict(condition, "impossible", reason)
            reason = self._reason_against(negated, budget)
            if reason:
                return Verdict(condition, "forced", reason)
        return Verdict(condition, "open")

    def fill(self) -> FilledOrder:
        """Complete the order, breaking the least weight of preferences.

        The defaults are then taken while they fit. A choice without one takes its first value.

        Returns:
            A solution, with the source of each value.

        Raises:
            Conflict: There is no solution.
            LimitError: Time ran out.

        Examples:
            >>> model.configure().fill().choices["frame"]
            'aluminium'
        """
        from variantry.api.order.filling import filled_order

        with limited(self._time_limit) as budget:
            self._raise_if_infeasible(budget)
            return filled_order(
                self._compiled, self._problem, self._compiled.texts_in(self._statements), budget
            )

    def quote(self, solution: Solution | None = None) -> "Quote":
        """Write one whole solution down, with all that follows from it.

        Args:
            solution: One of this order's, as from `optimize`. By default it is the filled order.

        Returns:
            The quote. Every figure in it is worked out anew from the solution's choices.

        Raises:
            Conflict: There is no solution.
            LimitError: Time ran out.
            ValueError: The solution is not one of this order.

        Examples:
            >>> order = model.configure().choose({"motor": True})
            >>> order.quote(order.optimize().solutions[0]).criteria
            {'price': 1280, 'days': 11}
        """
        from variantry.api.order.quoting import quote_of

        with limited(self._time_limit) as budget:
            self._raise_if_infeasible(budget)
            return quote_of(self._compiled, self._problem, self._statements, solution, budget)

    def count(self, *, time_limit: float | None = None, memory_limit: int | None = None) -> int:
        """Count the solutions.

        Args:
            time_limit: In seconds; 60 by default.
            memory_limit: In megabytes; 2048 by default.

        Returns:
            Their exact number.

        Raises:
            LimitError: The count is out of reach.
            ValueError: A limit is out of range.

        Examples:
            >>> model.configure().require("motor").count()
            16
        """
        from variantry.api.optimize.options import checked_memory
        from variantry.solver.interactive.counting import count_solutions

        with limited(checked_limit(time_limit, COUNT_SECONDS)) as budget:
            problem, memory = self._problem, checked_memory(memory_limit)
            return count_solutions(problem, budget, memory)

    def optimize(
        self, *, method: str = "auto", zoom: str | None = None, **options: "Unpack[SearchOptions]"
    ) -> Front:
        """Find the best trade-offs between the criteria.

        Args:
            method: A name from docs/methods.md. `auto` picks one for the model.
            zoom: An area's name or a requirement, for both stages of CFB-EA+ in one call.
            **options: The options of a search in docs/methods.md, such as `time_limit` and
                `on_front`. `minimize` and `maximize` replace the model's criteria.

        Returns:
            The front. Ctrl-C ends the search, and gives the front so far as `interrupted`.

        Raises:
            ModelError: A criterion is faulty, there is none, or the method declines the model.
            TypeError: An option is unknown.
            ValueError: The method or the area is unknown, or an option is out of range.

        Examples:
            >>> front = model.configure().optimize(minimize="price")
            >>> front.status, front.solutions[0].criteria
            ('optimal', {'price': 360})
        """
        from variantry.api.optimize.optimization import Optimization

        optimization = Optimization(self._compiled, self._problem, self._statements, options)
        return optimization.optimize(method, zoom)

    def survey(self, **options: "Unpack[SearchOptions]") -> Survey:
        """Run the first stage of CFB-EA+, which takes at most half of the time limit.

        Args:
            **options: As for `optimize`, which also lists the errors.

        Returns:
            A rough front and its areas. Its `zoom` runs the second stage.

        Examples:
            >>> list(model.configure().survey(generations=2).areas)
            ['fast', 'balanced', 'cheap']
        """
        from variantry.api.optimize.optimization import Optimization

        return Optimization(self._compiled, self._problem, self._statements, options).survey()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the requirements and choices to a file that `Model.open_order` reads.

        Args:
            path: The file. A failed write leaves an older one whole.

        Raises:
            OSError: The file cannot be written.

        Examples:
            >>> model.configure().require("motor").save("order.json")
        """
        from variantry.api.order.saved import write_order

        write_order(path, self._compiled.at.source.name, self.requirements, self.choices)


def _unpickled(
    name: str,
    contents: Mapping[str, bytes],
    statements: Sequence[Packed],
    dropped: Sequence[Packed],
    time_limit: float | None,
    lapsed: dict[str, str],
    shown: Selection | None,
) -> Configuration:
    compiled = model_of(name, contents)
    start = Configuration(compiled, (), compiled.base, time_limit, shown=shown)
    order = start._extended(unpacked(compiled, statements))
    order._dropped, order._lapsed = unpacked(compiled, dropped), lapsed
    return order


def encoded_order(order: Configuration) -> tuple[str, bool]:
    """The text of `to_dict`, from that of each field, and whether all in it is proved."""
    complete = order.complete
    fields, proved = order._fields().encode()
    head = f'"status": {to_json(order.status)}, "complete": {to_json(complete)}'
    return f'{{{head}, "fields": {fields}}}', complete and proved
