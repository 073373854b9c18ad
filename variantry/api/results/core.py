"""The results that nearly every question needs. The others are imported where they are used."""

from variantry.api.results.base import Json, LimitError, PublicNumber, Result
from variantry.api.results.possibilities import Conflict, Explanation, FieldState, Rule, Verdict
from variantry.api.results.solutions import (
    Activity,
    BrokenPreference,
    FilledOrder,
    Front,
    OnFront,
    Solution,
    Source,
    Survey,
)

__all__ = [
    "Activity",
    "BrokenPreference",
    "Conflict",
    "Explanation",
    "FieldState",
    "FilledOrder",
    "Front",
    "Json",
    "LimitError",
    "OnFront",
    "PublicNumber",
    "Result",
    "Rule",
    "Solution",
    "Source",
    "Survey",
    "Verdict",
]
