"""What all results share. They are plain, immutable data, and `to_dict` gives their JSON."""

from dataclasses import is_dataclass
from decimal import Decimal
from typing import Any

from variantry.api.results.reprs import short_repr
from variantry.files.output import to_json

PublicNumber = int | Decimal | float
Json = dict[str, Any]


class Result:
    """Data that can be written as JSON. It prints briefly, and as tables in a notebook."""

    def __init_subclass__(cls) -> None:
        # `dataclass` would hide an inherited repr with its own, but leaves one in the class alone.
        if "__repr__" not in vars(cls) and not issubclass(cls, Exception):
            cls.__repr__ = Result.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return short_repr(self) if is_dataclass(self) else super().__repr__()

    def _repr_html_(self) -> str | None:
        from variantry.api.results.notebook import result_html

        return result_html(self) if is_dataclass(self) else None

    def to_dict(self) -> Json:
        """Give the command line's JSON as Python data.

        Returns:
            Dicts, lists and plain values. They may hold a `Decimal`, which `json.dumps` refuses.

        Examples:
            >>> model.configure().why("motor").to_dict()
            {'condition': 'motor', 'status': 'open'}
        """
        return dict(vars(self))

    def to_json(self) -> str:
        """Give the command line's JSON as text.

        Returns:
            The content of `to_dict`, with every digit of each `Decimal`.

        Examples:
            >>> print(model.configure().why("motor").to_json())
            {"condition": "motor", "status": "open"}
        """
        return to_json(self.to_dict())


class LimitError(Exception):
    """An exact answer was not reached within the time or the memory allowed.

    Examples:
        >>> try:
        ...     variantry.loads("width: real 1..2").configure().count()
        ... except variantry.LimitError:
        ...     print("no exact count")
        no exact count
    """
