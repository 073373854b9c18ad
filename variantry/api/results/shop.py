"""The lines of a work order."""

from dataclasses import dataclass

from variantry.api.results.core import PublicNumber, Result
from variantry.kb.values import PublicValue


@dataclass(frozen=True)
class Material(Result):
    """A part, or an entry of a catalog. `specification` holds the choices made of it.

    `cost` is what the model charges for the whole `quantity`, without the lines below this one.
    """

    level: int
    item: str
    description: str | None
    specification: dict[str, PublicValue]
    quantity: PublicNumber
    cost: PublicNumber | None


@dataclass(frozen=True)
class RoutingStep(Result):
    """`resources` gives the amount of each that the operation holds."""

    operation: str
    description: str | None
    start: PublicNumber
    end: PublicNumber
    cost: PublicNumber
    resources: dict[str, PublicNumber]
    specification: dict[str, PublicValue]
