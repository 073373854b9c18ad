"""The options of a search, and their checks."""

from collections.abc import Sequence
from typing import Any, TypedDict

from variantry.api.results.core import OnFront
from variantry.solver.problem import DEFAULT_MEMORY
from variantry.solver.task import Settings


class SearchOptions(TypedDict, total=False):
    """None means the default. docs/methods.md describes each option."""

    time_limit: float | None
    minimize: str | Sequence[str] | None
    maximize: str | Sequence[str] | None
    on_front: OnFront | None
    seed: int | None
    workers: int | None
    memory_limit: int | None
    generations: int | None
    population: int | None
    archive: int | None
    crossover_probability: float | None
    mutation_probability: float | None
    backtrack_limit: int | None
    direct_share: float | None


_RANGES: dict[str, tuple[float, float]] = {
    "seed": (-(2**63), 2**63),
    "workers": (1, 256),
    "generations": (0, 2**31),
    "population": (1, 5000),
    "archive": (1, 5000),
    "crossover_probability": (0.0, 1.0),
    "mutation_probability": (0.0, 1.0),
    "backtrack_limit": (0, 2**30),
    "direct_share": (0.0, 1.0),
}
"""Wide enough for any use, and within the kernel's integers. Whole bounds demand an `int`."""

_MEGABYTE = 2**20
_MOST_MEGABYTES = 2**40
"""The bytes must fit a 64-bit integer."""


def settings_of(options: SearchOptions) -> Settings:
    """Raises `TypeError` for an unknown option, and `ValueError` for one that is out of range."""
    unknown = options.keys() - SearchOptions.__annotations__.keys()
    if unknown:
        raise TypeError(f"unknown option '{min(unknown)}'")
    given: dict[str, Any] = {
        name: value for name, value in options.items() if name in _RANGES and value is not None
    }
    for name, value in given.items():
        low, high = _RANGES[name]
        allowed_types = int if isinstance(low, int) else (int, float)
        if not isinstance(value, allowed_types) or not low <= value <= high:
            raise ValueError(f"{name} must be a number from {low} to {high}, not {value!r}")
    unlimited = options.get("time_limit") is None and "generations" not in given
    memory = checked_memory(options.get("memory_limit"))
    return Settings(**given, memory=memory, stop_early=unlimited, given=frozenset(given))


def checked_memory(megabytes: int | None) -> int:
    """The limit in bytes, or the default."""
    if megabytes is not None and not 1 <= megabytes < _MOST_MEGABYTES:
        raise ValueError(f"the memory limit must be at least 1 (megabytes), not {megabytes}")
    return DEFAULT_MEMORY if megabytes is None else int(megabytes * _MEGABYTE)


def as_list(texts: str | Sequence[str] | None) -> list[str]:
    """An option that takes one text, or several."""
    return [texts] if isinstance(texts, str) else list(texts or ())
