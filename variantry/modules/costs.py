"""What one unit of a module costs, by its size."""

import math

from variantry.dsl.reader import read_expression
from variantry.kb import declarations as declared
from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.evaluator import Evaluation
from variantry.kb.resolve.resolution import Resolution
from variantry.kb.source import Position, Source
from variantry.kb.syntax import Literal

PAPER = "e ^ size"
"""The cost that Song and Kusiak use."""
MAX_PRICE = 1e200
"""Prices are multiplied by demand and added up, which must not overflow a float."""


def prices_of(text: str, largest: int) -> list[float]:
    """From an expression of `size`, in which `e` is Euler's number. Size 0 costs nothing."""
    source, report = Source("<module cost>", text), Report()
    at, sizes = Position(source), range(1, largest + 1)
    names: list[declared.Declaration] = [
        declared.Choice("size", declared.Range(1, largest, at=at), at=at),
        declared.Derived("e", Literal(math.e, at=at), at=at),
    ]
    resolution = Resolution(names, at, report)
    term = resolution.number(read_expression(source), report)
    report.raise_errors()
    try:
        values = Evaluation(resolution.knowledge.order, {"size": sizes}, largest).of(term)
        prices = [math.nan if value is None else float(value) for value in values]
    except OverflowError:
        prices = [math.inf] * largest
    for size, price in zip(sizes, prices, strict=True):
        if not 0 <= price < MAX_PRICE:
            message = f"the cost of a module of size {size} is negative, absent or too large"
            raise ModelError.at(at, message, "write an expression such as  2 + size ^ 1.5")
    return [0.0, *prices]
