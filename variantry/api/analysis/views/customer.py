"""The customer's view.

A request is checked against the public part before the model sees it, so an internal name gets the
same refusal as one that does not exist. A reply is built from `_ways`: a key that is not listed
there does not leave. The only errors that may be told are `PublicError`s.
"""

import hashlib
from collections.abc import Callable
from functools import cached_property, partial
from operator import le
from typing import Any

from variantry.api.analysis.views.public import PublicError, PublicPart
from variantry.api.analysis.views.public_description import picked, public_description
from variantry.api.analysis.views.view import OnReply, Shown, View
from variantry.api.loaded.limits import TimeLimit
from variantry.api.order.choices import read_choices
from variantry.api.order.configuration import Configuration
from variantry.api.order.recent import RecentOrders
from variantry.api.order.replies import Extras
from variantry.api.order.selection import MOST_COMPARED_LETTERS
from variantry.api.order.state import keeping
from variantry.api.order.stated import Bound, StatedOrder, assignments
from variantry.api.results.core import Json, LimitError, Solution
from variantry.api.results.quotes import Quote
from variantry.files.output import to_json
from variantry.kb.diagnostics import ModelError, suggest
from variantry.kb.knowledge import Criterion, Field
from variantry.kb.values import normal
from variantry.solver.cache import LruCache

_KEPT_SELECTIONS = 16
"""A page has a few screens, and asks for the same fields at each click."""
_KEPT_CHOICES = 4096
"""Each click repeats the earlier choices, and they need no second check."""
_MOST_KEPT_LETTERS = 200
"""Of a value, which may be padded with spaces. Clients must not fill the memory."""
_VERSION_DIGITS = 16
_SETTLING_SHARE = 0.5
"""Of a quote's time, to find the best internal choices. The quote itself needs some too."""


def public_failure(error: Exception) -> Json | None:
    """What a customer may be told of an error, or None if it is the host's affair."""
    if isinstance(error, PublicError):
        return {"status": "error", "message": str(error)}
    if isinstance(error, LimitError):
        return {"status": "unknown", "message": "no answer was found within the limits"}
    return None


class CustomerView(View):
    def __init__(self, recent: RecentOrders, language: str | None) -> None:
        super().__init__(recent, language)
        self._public = PublicPart(self._compiled.knowledge)
        self._selections = LruCache(_KEPT_SELECTIONS)
        self._checked = LruCache(_KEPT_CHOICES)
        self._has_internal_criteria = self._public.criteria != [*self._compiled.knowledge.criteria]
        public = self._public
        self._ways: dict[str, Callable[[Any], object]] = {
            "status": str,
            "complete": bool,
            "fields": self._states,
            "conflict": self._conflict,
            # They are the customer's own choices and bounds, since inputs are never blamed.
            "repairs": list,
            "filled": self._leaving,
            "solutions": self._offers,
            "options": self._options,
            "gap": lambda gap: None if self._has_internal_criteria else gap,
            "sources": public.values_in,
            "broken_preferences": lambda broken: list(filter(None, map(public.preference, broken))),
            **dict.fromkeys(("choices", "criteria", "values"), public.values_in),
            **dict.fromkeys(("texts", "dropped", "bounds"), public.values_in),
        }

    @cached_property
    def version(self) -> str:
        """A digest of the files would let a customer try out guesses at what is in them."""
        text = to_json(self._described())
        return hashlib.sha256(text.encode()).hexdigest()[:_VERSION_DIGITS]

    def front(self, stated: StatedOrder, on_reply: OnReply | None, **options: Any) -> Json:
        self._check(stated)
        if not self._compiled.knowledge.criteria:
            raise PublicError("this product has no criteria to compare offers by")
        return super().front(stated, on_reply, **options)

    # Requests.

    def _order(self, stated: StatedOrder, limit: TimeLimit) -> Configuration:
        self._check(stated)
        return super()._order(stated, limit)

    def _check(self, stated: StatedOrder) -> None:
        assert not stated.requirements
        for name, value in stated.choices:
            written, check = repr(value), partial(self._check_choice, name, value)
            if len(written) <= _MOST_KEPT_LETTERS:
                self._checked.get((name, written), check)
            else:
                check()
        for bound in stated.bounds:
            self._field(bound.path, "a bound is on no number", _is_number)
            try:
                bound.written(self._compiled)
            except ValueError as error:
                raise PublicError(str(error)) from None

    def _field(self, name: str, fault: str, fits: Callable[[Field], bool]) -> Field:
        field = self._public.named.get(normal(name))
        if field is None or not fits(field):
            known = (path for path, each in self._public.fields.items() if fits(each))
            raise PublicError(f"{fault}; {suggest(name[:MOST_COMPARED_LETTERS], known)}")
        return field

    def _check_choice(self, name: str, value: object) -> None:
        field = self._field(name, "a choice is unknown", _is_chosen)
        fault = f"'{field.path}' cannot have this value"
        if field.type.kind == "symbol":
            withheld, text = self._public.withheld.get(field.path, ()), normal(str(value))
            if text in withheld or text not in field.type.symbols:
                offered = (each for each in field.type.symbols if each not in withheld)
                raise PublicError(f"{fault}; {suggest(text[:MOST_COMPARED_LETTERS], offered)}")
        try:
            read_choices(self._compiled, {name: value})
        except ModelError as error:
            # The hint tells of the field's own domain, which the description has too.
            hint = "" if field.path in self._public.withheld else f"; {error.diagnostics[0].hint}"
            raise PublicError(fault + hint) from None

    def _showing(self, order: Configuration, shown: Shown) -> Configuration:
        if shown is None:
            return keeping(order, self._public.screen)
        return keeping(order, self._selections.get(shown, lambda: self._public.select(shown)))

    def _extras(self, order: Configuration, more: Extras, limit: TimeLimit) -> Json:
        fault = "'options' names something that is no criterion"
        names = (self._field(name, fault, _is_criterion).spelling for name in more.options)
        return super()._extras(order, more._replace(options=tuple(names)), limit)

    def _quote(
        self, order: Configuration, stated: StatedOrder, solution: Solution | None, limit: TimeLimit
    ) -> Quote:
        if solution is None:
            return order.quote()
        whole = self._whole(solution, order, stated, limit)
        try:
            return order.within(limit.remaining()).quote(whole)
        except ValueError:
            raise PublicError("this solution is not one of this order") from None

    def _whole(
        self, offer: Solution, order: Configuration, stated: StatedOrder, limit: TimeLimit
    ) -> Solution:
        """An offer lacks its internal choices and its plan. Find some that do as well as it did."""
        bounds = []
        for name, value in assignments(offer.criteria):
            field = self._field(name, "a criterion of the solution is unknown", _is_criterion)
            bounds.append(Bound(name, "min" if field.role == "maximize" else "max", value))
        # An offer does not list the needs, and they may rest on internal choices.
        fields = self._public.fields
        needs = {path: on for path, on in order.choices.items() if fields[path].role == "need"}
        choices = assignments(needs | offer.choices)
        narrowed = StatedOrder((), stated.inputs, choices, (*stated.bounds, *bounds))
        held = self._order(narrowed, limit).require()
        if self._has_internal_criteria:
            found = held.optimize(time_limit=limit.remaining(_SETTLING_SHARE)).solutions
            if found:
                return min(found, key=lambda each: _costs(each.criteria, self._public.criteria))
        return held.within(limit.remaining()).fill()

    # Replies.

    @property
    def _keeps_fields_as_they_are(self) -> bool:
        return False

    def _shows(self, field: Field) -> bool:
        return field.path in self._public.fields

    def _described(self) -> Json:
        return public_description(super()._described(), self._public)

    def _with_image(self, item: Json) -> Json:
        """Its address takes the place of its file's name."""
        return {key: value for key, value in super()._with_image(item).items() if key != "image"}

    def _leaving(self, answer: Json) -> Json:
        return {key: self._ways[key](value) for key, value in answer.items() if key in self._ways}

    def _states(self, states: Json) -> Json:
        found = {
            path: picked(state, "values", "min", "max", "labels", "proved")
            for path, state in states.items()
            if path in self._public.fields
        }
        for path, withheld in self._public.withheld.items():
            if "values" in found.get(path, ()):
                found[path]["values"] = [v for v in found[path]["values"] if v not in withheld]
        return found

    def _conflict(self, conflict: Json) -> Json:
        rules = list(filter(None, map(self._public.rule, conflict["rules"])))
        own = picked(conflict, "requirements", "choices", "bounds", "labels", "minimal")
        return own | {"rules": rules}

    def _options(self, options: Json) -> Json:
        public = self._public
        return {
            public.named[criterion].path: {
                path: [
                    picked(each, "value", "best", "proved")
                    for each in values
                    if each["value"] not in public.withheld.get(path, ())
                ]
                for path, values in choices.items()
                if path in public.fields
            }
            for criterion, choices in options.items()
        }

    def _offers(self, solutions: list[Json]) -> list[Json]:
        """Internal criteria only break ties: an offer that is there for their sake would tell."""
        criteria = self._public.criteria
        if self._has_internal_criteria:
            kept: dict[tuple[Any, ...], Json] = {}
            for solution in sorted(solutions, key=lambda each: _costs(each["criteria"], criteria)):
                costs = _costs(solution["criteria"], criteria)
                if not any(all(map(le, other, costs)) for other in kept):
                    kept[costs] = solution
            solutions = list(kept.values())
        return list(map(self._leaving, solutions))


def _costs(scores: Json, criteria: list[Criterion]) -> tuple[Any, ...]:
    """The less, the better."""
    return tuple(-scores[each.name] if each.maximize else scores[each.name] for each in criteria)


def _is_chosen(field: Field) -> bool:
    return field.role in ("choice", "need")


def _is_number(field: Field) -> bool:
    return field.type.kind == "number"


def _is_criterion(field: Field) -> bool:
    return field.role in ("minimize", "maximize")
