"""What mining a sales history returns."""

from dataclasses import dataclass, field
from typing import Literal

from variantry.api.results.core import Json, Result
from variantry.kb.diagnostics import Diagnostic


@dataclass(frozen=True)
class Module(Result):
    """`stock` is the units that all demand uses."""

    parts: dict[str, str]
    stock: int


@dataclass(frozen=True)
class Pricing(Result):
    """The mean final operations of an order, and the total cost.

    Unless it is `exact`, some split was cut short, and `operations` is an upper bound.
    """

    operations: float
    cost: float
    exact: bool


@dataclass(frozen=True)
class StockList(Pricing):
    """`modules` lists single parts too. `validation` prices it on the next period's sales."""

    modules: list[Module]
    validation: Pricing | None = None

    def to_dict(self) -> Json:
        later = {"validation": vars(self.validation)} if self.validation else {}
        head = {"operations": self.operations, "cost": self.cost, "exact": self.exact}
        return {**head, **later, "modules": list(map(vars, self.modules))}


@dataclass(frozen=True)
class ModuleFront(Result):
    """The cheapest comes first. `products` counts the orders, and a model `rejected` some."""

    status: Literal["optimal", "feasible"]
    products: int
    distinct: int
    attributes: list[str]
    solutions: list[StockList]
    seconds: float
    statistics: dict[str, int]
    rejected: int | None = None
    interrupted: bool = False
    warnings: list[Diagnostic] = field(default_factory=list)

    def to_dict(self) -> Json:
        own = {key: value for key, value in vars(self).items() if value is not None}
        lists = {
            "warnings": list(map(vars, self.warnings)),
            "solutions": [s.to_dict() for s in self.solutions],
        }
        return own | lists
