"""The replies about one model, in one language, with nothing left out."""

from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from variantry.api.analysis.description import described
from variantry.api.analysis.views.images import Images
from variantry.api.analysis.views.translating import label_in, translated, with_texts
from variantry.api.loaded.compiled_model import CompiledModel
from variantry.api.loaded.limits import TimeLimit
from variantry.api.order.configuration import Configuration, encoded_order
from variantry.api.order.recent import KEPT_ORDERS, RecentOrders
from variantry.api.order.replies import Encoded, Extras, as_part_of, extras, front_of, is_settled
from variantry.api.order.stated import StatedOrder
from variantry.api.order.texts import Texts
from variantry.api.results.core import Conflict, Front, Json, Solution
from variantry.api.results.quotes import Quote
from variantry.files.output import to_json
from variantry.kb.knowledge import Field
from variantry.kb.terms import references
from variantry.kb.translations import translator
from variantry.solver.cache import LruCache

Shown = tuple[str, ...] | None
"""The names of what to show, or None for every field."""
OnReply = Callable[[Front, Callable[[], Json]], None]
"""It is handed each better front, and a way to make the reply, should it want to send one."""


def language_for(compiled: CompiledModel, wanted: Iterable[str]) -> str | None:
    """The first of these that the model has. None stands for its own wording."""
    return translator(compiled.knowledge, wanted)[0] if compiled.knowledge.languages else None


class View:
    """Threads may share it. A conflict is an answer, except to `quote`."""

    def __init__(self, recent: RecentOrders, language: str | None) -> None:
        self._recent = recent
        self._compiled = recent.compiled
        self.language = language
        _, self._translate = translator(self._compiled.knowledge, [language] if language else [])
        self._screens = LruCache(KEPT_ORDERS)
        self._images = Images()

    @property
    def version(self) -> str:
        """It is the same on every replica."""
        return self._compiled.digest

    @cached_property
    def description(self) -> Json:
        """All callers share it, so none may change it."""
        found = self._described()

        def worded(item: Json) -> Json:
            return self._with_image(with_texts(item, self._translate, "label", "help", "unit"))

        def option(item: Json) -> Json:
            label = label_in(self._translate, item["value"], item["label"])
            return worded(item) | {"label": label}

        def field(item: Json) -> Json:
            values = {"values": list(map(option, item["values"]))} if "values" in item else {}
            return worded(item) | values

        def block(item: Json) -> Json:
            return worded(item) | {"children": list(map(block, item["children"]))}

        product = found["structure"]
        title = label_in(self._translate, product["name"], product["label"])
        return found | {
            "fields": {path: field(each) for path, each in found["fields"].items()},
            "structure": block(product) | {"label": title},
            "features": {path: worded(each) for path, each in found["features"].items()},
            "preferences": [with_texts(p, self._translate, "name") for p in found["preferences"]],
            "languages": list(self._compiled.knowledge.languages),
        }

    def image(self, key: str, folder: Path) -> Path | None:
        """The file, if the description has an image with this key."""
        _ = self.description  # Making it gives out the keys.
        return self._images.file(key, folder)

    def screen(self, stated: StatedOrder, shown: Shown, limit: TimeLimit) -> Encoded:
        """What is still possible. `why` and `fill` often follow a click, and need this again."""
        try:
            return self._screen(stated, shown, limit)
        except Conflict as conflict:
            return self._encoded(conflict.to_dict(), stated)

    def configured(
        self, stated: StatedOrder, shown: Shown, more: Extras, limit: TimeLimit
    ) -> Encoded:
        """The fields come last, since they are sound however little time is left for them."""
        try:
            order = self._showing(self._order(stated, limit), shown)
            found = self._encoded(self._extras(order, more, limit), stated)
            return self._screen(stated, shown, limit).joined(found)
        except Conflict as conflict:
            return self._encoded(conflict.to_dict(), stated)

    def why(self, stated: StatedOrder, condition: str, limit: TimeLimit) -> Encoded:
        try:
            with as_part_of(limit.seconds):
                order = self._order(stated, limit)
                answer = stated.with_dropped(order.why(condition).to_dict(), order)
        except Conflict as conflict:
            answer = conflict.to_dict()
        return self._encoded(answer, stated)

    def quote(
        self, stated: StatedOrder, solution: Solution | None, limit: TimeLimit
    ) -> tuple[Json, Quote | None]:
        """The reply, and the whole quote for the host unless there is a conflict."""
        try:
            with as_part_of(limit.seconds):
                order = self._order(stated, limit)
                quote = self._quote(order, stated, solution, limit)
        except Conflict as conflict:
            return self.reply(conflict.to_dict(), stated), None
        return self.reply(stated.with_dropped(quote.to_dict(), order), stated), quote

    def front(self, stated: StatedOrder, on_reply: OnReply | None, **options: Any) -> Json:
        def on_front(front: Front, order: Configuration) -> None:
            assert on_reply is not None
            on_reply(front, lambda: self.reply(stated.with_dropped(front.to_dict(), order), stated))

        found = front_of(self._compiled, stated, on_front if on_reply else None, **options)
        return self.reply(found, stated)

    def work_order(self, work: Json) -> Json:
        return work | {
            key: [with_texts(line, self._translate, "description", "label") for line in work[key]]
            for key in ("bill_of_materials", "routing", "parts_list")
            if key in work
        }

    def reply(self, answer: Json, stated: StatedOrder) -> Json:
        """An answer about this order, as it leaves the service."""
        leaving = self._leaving(self._explained(answer, stated))
        return translated(leaving, self._translate) if self.language else leaving

    def _explained(self, answer: Json, stated: StatedOrder) -> Json:
        """A conflict also says which bound each of its texts stands for."""
        if "why" in answer:
            return answer | {"why": self._explained(answer["why"], stated)}
        if "conflict" not in answer:
            return answer
        conflict = dict(answer["conflict"])
        named = {*conflict["requirements"], *(text for each in answer["repairs"] for text in each)}
        written = {bound.written(self._compiled): bound for bound in stated.bounds}
        bounds = {
            text: {"path": bound.path, "side": bound.side}
            for text, bound in written.items()
            if text in named
        }
        if bounds:
            conflict["bounds"] = bounds
        paths = conflict.get("choices", {}) | {text: each["path"] for text, each in bounds.items()}
        labels = {text: self._labels(text, paths.get(text)) for text in conflict["requirements"]}
        conflict["labels"] = {text: label for text, label in labels.items() if label}
        return answer | {"conflict": conflict}

    def _labels(self, text: str, path: str | None) -> str:
        """Those of the field that is given a value, or else of all that the requirement names."""
        compiled = self._compiled
        if path in compiled.named_fields:
            fields = [compiled.named_fields[path]]
        else:
            [statement] = compiled.read([text], "requirement")
            fields = [compiled.knowledge.fields[each] for each in references(statement.term)[::-1]]
        return ", ".join(self._translate(field.label) for field in fields if field.label)

    def _encoded(self, answer: Json, stated: StatedOrder) -> Encoded:
        return Encoded(to_json(self.reply(answer, stated)), is_settled(answer))

    def _screen(self, stated: StatedOrder, shown: Shown, limit: TimeLimit) -> Encoded:
        key = stated.key, shown, limit.seconds
        known: Encoded | None = self._screens.peek(key)
        if known is not None:
            return known
        order = self._showing(self._order(stated, limit), shown)
        answer = self._fields(order, stated)
        wants_texts = self._texts.paths and shown != ()
        more = stated.with_dropped({"texts": self._texts.of(order)} if wants_texts else {}, order)
        if more:
            answer = answer.joined(self._encoded(more, stated))
        if wants_texts and limit.budget.expired:
            # Time may have run out on the choices that a text reads.
            answer = answer._replace(is_settled=False)
        if answer.is_settled:
            self._screens.get(key, lambda: answer)
        return answer

    def _fields(self, order: Configuration, stated: StatedOrder) -> Encoded:
        if self._keeps_fields_as_they_are:
            return Encoded(*encoded_order(order))
        answer = order.to_dict()
        is_proved = all("proved" not in state for state in answer["fields"].values())
        return Encoded(to_json(self.reply(answer, stated)), answer["complete"] and is_proved)

    @cached_property
    def _texts(self) -> Texts:
        texts = self._compiled.knowledge.texts.values()
        return Texts(self._compiled, list(filter(self._shows, texts)))

    # The customer's view replaces all that follows.

    @property
    def _keeps_fields_as_they_are(self) -> bool:
        """Then their texts are joined, which is the cheapest way to a large screen."""
        return self.language is None

    def _shows(self, field: Field) -> bool:
        return field.role != "hidden"

    def _described(self) -> Json:
        return described(self._compiled.knowledge)

    def _with_image(self, item: Json) -> Json:
        return item | self._images.address(item) if "image" in item else item

    def _order(self, stated: StatedOrder, limit: TimeLimit) -> Configuration:
        return self._recent.order(stated, limit).within(limit.remaining())

    def _showing(self, order: Configuration, shown: Shown) -> Configuration:
        return order if shown is None else order.showing(*shown)

    def _extras(self, order: Configuration, more: Extras, limit: TimeLimit) -> Json:
        return extras(order, more, limit)

    def _quote(
        self, order: Configuration, stated: StatedOrder, solution: Solution | None, limit: TimeLimit
    ) -> Quote:
        return order.quote(solution)

    def _leaving(self, answer: Json) -> Json:
        return answer
