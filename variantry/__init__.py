"""Configure a product and its production together. docs/api.md describes these names."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from variantry.api.model import Model, load, loads
    from variantry.api.modules import Module, ModuleFront, Pricing, StockList, mine_modules
    from variantry.api.order.configuration import Configuration
    from variantry.api.results.core import (
        Activity,
        Conflict,
        Explanation,
        FieldState,
        FilledOrder,
        Front,
        LimitError,
        Rule,
        Solution,
        Survey,
        Verdict,
    )
    from variantry.api.results.reports import Change, Difference, TestResult, TestRun
    from variantry.api.solutions.work_orders import Material, RoutingStep, WorkOrder
    from variantry.kb.diagnostics import Diagnostic, ModelError

__all__ = [
    "Activity",
    "Change",
    "Configuration",
    "Conflict",
    "Diagnostic",
    "Difference",
    "Explanation",
    "FieldState",
    "FilledOrder",
    "Front",
    "LimitError",
    "Material",
    "Model",
    "ModelError",
    "Module",
    "ModuleFront",
    "Pricing",
    "RoutingStep",
    "Rule",
    "Solution",
    "StockList",
    "Survey",
    "TestResult",
    "TestRun",
    "Verdict",
    "WorkOrder",
    "load",
    "loads",
    "mine_modules",
]
_HOMES = (
    "kb.diagnostics",
    "api.results.core",
    "api.model",
    "api.solutions.work_orders",
    "api.results.reports",
    "api.modules",
)


def __getattr__(name: str) -> object:
    """A name is imported on first use, so that a command waits only for what it needs."""
    for home in _HOMES if name in __all__ else ():
        if found := getattr(import_module(f"variantry.{home}"), name, None):
            return globals().setdefault(name, found)
    raise AttributeError(f"module 'variantry' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
