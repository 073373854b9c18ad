"""A quote, which is stored, and what a later model makes of it."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

from variantry.api.results.core import (
    Activity,
    BrokenPreference,
    Json,
    PublicNumber,
    Result,
    Rule,
    Source,
)
from variantry.api.results.records import RecordError, read_record
from variantry.api.results.shop import Material, PartsLine, RoutingStep
from variantry.files.input import parse_json, read_json
from variantry.files.output import to_json, write_atomically
from variantry.kb import source
from variantry.kb.diagnostics import ModelError
from variantry.kb.values import PublicValue

FORMAT = "variantry-quote"
VERSION = 1


@dataclass(frozen=True)
class Quote(Result):
    """One whole solution with all that follows from it, to be stored. It needs no model.

    Each number is an `int` or a `Decimal`, so that a quote equals itself after a way through JSON.

    Attributes:
        model: The name of the model's main file.
        digest: It changes with the content of any of the model's files.
        inputs: What the host gave.
        choices: The value of each choice that exists.
        sources: For each choice: `chosen`, `forced` or `proposed`, as in a `FilledOrder`.
        criteria: The value of each of the model's criteria.
        values: The other derived fields.
        bill_of_materials: Each part, before what it holds.
        routing: The operations, in the order of starting.
        parts_list: The materials, totalled by part number.
        schedule: As in a `Solution`.
        layout: With a plant, each machine's location.
        broken_preferences: Those that it does not meet.
        needs: Those that the customer chose. A review holds the product to them.

    Examples:
        >>> quote = model.configure().choose({"frame": "steel"}).quote()
        >>> quote.criteria, variantry.Quote.from_dict(quote.to_dict()) == quote
        ({'price': 360, 'days': 9}, True)
    """

    model: str
    digest: str
    inputs: dict[str, PublicValue]
    choices: dict[str, PublicValue]
    sources: dict[str, Source]
    criteria: dict[str, PublicNumber]
    values: dict[str, PublicValue]
    bill_of_materials: list[Material]
    routing: list[RoutingStep]
    parts_list: list[PartsLine]
    schedule: list[Activity] = field(default_factory=list)
    layout: dict[str, str] = field(default_factory=dict)
    broken_preferences: list[BrokenPreference] = field(default_factory=list)
    needs: list[str] = field(default_factory=list)

    def to_dict(self) -> Json:
        found: Json = {"format": FORMAT, "version": VERSION}
        for each in fields(self):
            value = getattr(self, each.name)
            if isinstance(value, list):
                value = [item.to_dict() if isinstance(item, Result) else item for item in value]
            found[each.name] = value
        # The caller may change what it gets.
        copy: Json = json.loads(to_json(found), parse_float=Decimal)
        return copy

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Quote":
        """Make a quote again from its `to_dict`, or from its JSON once that is parsed.

        Args:
            data: The quote's keys. Any others, such as a host's own, are passed over.

        Returns:
            The quote.

        Raises:
            ModelError: It is no quote, or one of a later version.

        Examples:
            >>> variantry.Quote.from_dict(model.configure().quote().to_dict()).model
            'bicycle.vty'
        """
        return _quote_in(data, source.Position(source.Source("<quote>")))

    @classmethod
    def from_json(cls, text: str) -> "Quote":
        """Make a quote again from its `to_json`.

        Args:
            text: The JSON.

        Returns:
            The quote.

        Raises:
            ModelError: It is no quote, or one of a later version.

        Examples:
            >>> variantry.Quote.from_json(model.configure().quote().to_json()).model
            'bicycle.vty'
        """
        return _quote_in(*parse_json(source.Source("<quote>", text), _HINT))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the quote as JSON.

        Args:
            path: The file. A failed write leaves an older one whole.

        Raises:
            OSError: The file cannot be written.

        Examples:
            >>> model.configure().quote().save("quote.json")
        """
        write_atomically(Path(path), (self.to_json() + "\n").encode())

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Quote":
        """Read a quote from a file.

        Args:
            path: A file that `save` wrote.

        Returns:
            The quote.

        Raises:
            ModelError: The file cannot be read, is no quote, or is one of a later version.

        Examples:
            >>> model.configure().quote().save("quote.json")
            >>> variantry.Quote.open("quote.json").choices["frame"]
            'aluminium'
        """
        return _quote_in(*read_json(Path(path), _HINT))

    def bookings(self) -> dict[str, list[Json]]:
        """The load that this order puts on the shop, for the next order to be planned around.

        Returns:
            For each pool, rows for its `booked` table: `from`, `to`, `amount` and `state`, which
            is None if the operation has none. The times are dates if the model has an origin.

        Examples:
            >>> process = "process P { operation cut { uses Saw\\nduration = 3 } }"
            >>> variantry.loads(f"pool Saw capacity 1\\n{process}").configure().quote().bookings()
            {'Saw': [{'from': 0, 'to': 3, 'amount': 1, 'state': None}]}
        """
        found: dict[str, list[Json]] = {}
        for each in self.schedule:
            if each.start == each.end:
                continue
            times = {"from": each.starts_at or each.start, "to": each.ends_at or each.end}
            for pool, amount in each.uses.items():
                row = {**times, "amount": amount, "state": each.states.get(pool)}
                found.setdefault(pool, []).append(row)
        return found

    def save_parts_list(self, path: str | os.PathLike[str]) -> None:
        """Write the parts list.

        Args:
            path: A file whose name ends in `.csv`, `.xlsx` or `.json`.

        Raises:
            ValueError: The name has another ending, or its folder does not exist.
            OSError: The file cannot be written.

        Examples:
            >>> model.configure().quote().save_parts_list("parts.xlsx")
        """
        from variantry.api.results.parts_files import write_parts_list

        write_parts_list(self.parts_list, Path(path))

    def save_for_odoo(
        self, path: str | os.PathLike[str], *, product: str | None = None, reference: str = ""
    ) -> None:
        """Write the parts list as a CSV file that Odoo imports as a bill of materials.

        Args:
            path: A file whose name ends in `.csv`.
            product: The name or internal reference of the product in Odoo. By default it is the
                name of the model's `product`.
            reference: The bill's own reference, such as the order's number.

        Raises:
            ValueError: The name has another ending, or its folder does not exist.
            OSError: The file cannot be written.

        Examples:
            >>> model.configure().quote().save_for_odoo("bom.csv", reference="S00042")
        """
        from variantry.api.results.parts_files import write_odoo_bill

        names = [line.item for line in self.bill_of_materials[:1]]
        write_odoo_bill(self.parts_list, Path(path), product or "".join(names), reference)


_HINT = "a quote is what 'variantry quote' or Configuration.quote gives"


def _quote_in(data: object, at: source.Position) -> Quote:
    if not isinstance(data, Mapping) or data.get("format") != FORMAT:
        raise ModelError.at(at, "this is not a quote", _HINT)
    if data.get("version") != VERSION:
        message = f"this quote has version {data.get('version')}, and only {VERSION} is known"
        raise ModelError.at(at, message, "open it with a newer Variantry")
    try:
        return read_record(Quote, data)
    except RecordError as error:
        raise ModelError.at(at, f"this quote is damaged: {error}", _HINT) from None


@dataclass(frozen=True)
class Review(Result):
    """What today's model makes of a quote.

    Attributes:
        status: `same` if it is allowed and nothing in it has changed, `changed` if it is allowed,
            and else `refused`.
        same_model: Whether the model's files are still the same.
        rules: Those that it breaks.
        lapsed: Each choice or input that the model no longer offers, and why.
        added: The choices that are new in the model, with the values that filling gave them.
        changed: For each criterion or derived value that differs: its `old` and its `new` value.
            None is absent. It is empty if the quote is refused and cannot be worked out.
        parts: The same for each part number, whose values are lines of the parts list.
        bill_of_materials: The same for each line of the bill, by its path. The product's is empty.
        routing: The same for each operation, whose values are lines of the routing.
        preferences: The names of those that it broke and now meets, or the reverse.
        quote: If it is allowed, the same choices as a quote of today.

    Examples:
        >>> quote = variantry.loads("n: {2}\\nminimize price = 5 * n").configure().quote()
        >>> review = variantry.loads("n: {2}\\nminimize price = 6 * n").review(quote)
        >>> review.allowed, review.changed
        (True, {'price': {'old': 10, 'new': 12}})
    """

    status: Literal["same", "changed", "refused"]
    same_model: bool
    rules: list[Rule] = field(default_factory=list)
    lapsed: dict[str, str] = field(default_factory=dict)
    added: dict[str, PublicValue] = field(default_factory=dict)
    changed: dict[str, Json] = field(default_factory=dict)
    parts: dict[str, Json] = field(default_factory=dict)
    bill_of_materials: dict[str, Json] = field(default_factory=dict)
    routing: dict[str, Json] = field(default_factory=dict)
    preferences: list[str] = field(default_factory=list)
    quote: Quote | None = None

    @property
    def allowed(self) -> bool:
        """Whether today's model still has a solution with the quote's choices."""
        return self.status != "refused"

    def to_dict(self) -> Json:
        return {
            **vars(self),
            "allowed": self.allowed,
            "rules": [rule.to_dict() for rule in self.rules],
            "quote": self.quote.to_dict() if self.quote else None,
        }
