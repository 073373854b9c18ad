"""From a quote to an order. A browser sends only a quote's reference, and never a price."""

import secrets
import sqlite3
from dataclasses import dataclass

import variantry

from .models import LiveModel


class RefusedError(Exception):
    """Its message is for the customer."""


@dataclass(frozen=True)
class Order:
    reference: str
    buyer: str
    quote: variantry.Quote

    def review(self, model: variantry.Model) -> variantry.Review:
        return model.review(self.quote, inputs={"reserved": True})


def offer(db: sqlite3.Connection, quote: variantry.Quote) -> str:
    """Keep a quote for a day, and return its reference, which cannot be guessed."""
    _drop_expired(db)
    reference = secrets.token_hex(16)
    db.execute("INSERT INTO quotes (reference, quote) VALUES (?, ?)", [reference, quote.to_json()])
    return reference


def accept(
    db: sqlite3.Connection, live: LiveModel, reference: str, buyer: str, discount: int
) -> None:
    """Price a quote again for this buyer, and take its materials from stock."""
    # The write lock comes first, so no other buyer gets between the review and the taking.
    db.execute("BEGIN IMMEDIATE")
    _drop_expired(db)
    row = db.execute("SELECT quote, buyer FROM quotes WHERE reference = ?", [reference]).fetchone()
    if row is None:
        raise RefusedError("This quote has expired. Please ask for a new one.")
    if row["buyer"] is not None:
        return  # A second click buys nothing more.

    offered = variantry.Quote.from_json(row["quote"])
    today = live.current(db).review(offered, inputs={"discount": discount}).quote
    if today is None:
        raise RefusedError("This table is no longer available. Please choose another.")
    if today.criteria["price"] != offered.criteria["price"]:
        raise RefusedError("The price has changed. Please ask for a new quote.")

    for line in today.parts_list:
        query = "UPDATE articles SET stock = stock - ? WHERE number = ?"
        db.execute(query, [line.quantity, line.number])
    query = "UPDATE quotes SET quote = ?, buyer = ? WHERE reference = ?"
    db.execute(query, [today.to_json(), buyer, reference])


def find(db: sqlite3.Connection, reference: str) -> Order | None:
    query = "SELECT * FROM quotes WHERE buyer IS NOT NULL AND reference = ?"
    row = db.execute(query, [reference]).fetchone()
    return _order(row) if row else None


def newest_first(db: sqlite3.Connection) -> list[Order]:
    query = "SELECT * FROM quotes WHERE buyer IS NOT NULL ORDER BY rowid DESC"
    return [_order(row) for row in db.execute(query)]


def _drop_expired(db: sqlite3.Connection) -> None:
    db.execute("DELETE FROM quotes WHERE buyer IS NULL AND offered < datetime('now', '-1 day')")


def _order(row: sqlite3.Row) -> Order:
    return Order(row["reference"], row["buyer"], variantry.Quote.from_json(row["quote"]))
