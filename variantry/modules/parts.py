"""Products as numbers for the kernel. Attributes that must stay together become one column."""

from collections.abc import Mapping, Sequence
from itertools import chain, combinations

from variantry.kb.diagnostics import suggest
from variantry.modules.kernel.sales_index import MAX_WIDTH, SalesIndex
from variantry.modules.sales import Product

Names = Sequence[Sequence[str]]


class Parts:
    """It numbers the parts of every history that it is shown, so that they share their modules."""

    def __init__(self, attributes: Sequence[str], together: Names, apart: Names) -> None:
        self._attributes = attributes
        groups = [[place] for place in range(len(attributes))]
        for names in together:
            joined = [group for group in groups if not set(group).isdisjoint(self._places(names))]
            groups = sorted([*(g for g in groups if g not in joined), sorted(chain(*joined))])
        if len(groups) > MAX_WIDTH:
            raise ValueError(f"there are more than {MAX_WIDTH} attributes; choose some columns")
        self._groups = groups
        column_of = {place: column for column, group in enumerate(groups) for place in group}
        self.apart: list[list[int]] = [[] for _ in groups]
        for one, other in (
            pair for names in apart for pair in combinations(self._places(names), 2)
        ):
            if column_of[one] == column_of[other]:
                pair = f"'{attributes[one]}' and '{attributes[other]}'"
                raise ValueError(f"{pair} cannot be both together and apart")
            self.apart[column_of[one]].append(column_of[other])
            self.apart[column_of[other]].append(column_of[one])
        self._numbers: dict[tuple[int, Product], int] = {}
        self.contents: list[dict[str, str]] = []

    def _places(self, names: Sequence[str]) -> list[int]:
        folded = {name.casefold(): place for place, name in enumerate(self._attributes)}
        folded |= {name: place for place, name in enumerate(self._attributes)}
        for name in names:
            if name not in folded and name.casefold() not in folded:
                raise ValueError(f"unknown attribute '{name}'; {suggest(name, self._attributes)}")
        places = list(
            dict.fromkeys(folded.get(name, folded.get(name.casefold(), 0)) for name in names)
        )
        if len(places) < 2:
            raise ValueError(f"together and apart take two attributes or more, not {list(names)}")
        return places

    def rows(self, products: Sequence[Product]) -> list[list[int]]:
        """By column: each product's part, or -1."""
        cells = list(zip(*products, strict=True))
        found = []
        for column, group in enumerate(self._groups):
            values = list(zip(*(cells[place] for place in group), strict=True))
            numbers = {each: self._number(column, each) for each in dict.fromkeys(values)}
            found.append(list(map(numbers.__getitem__, values)))
        return found

    def _number(self, column: int, values: Product) -> int:
        if any(values) and (column, values) not in self._numbers:
            self._numbers[column, values] = len(self.contents)
            names = (self._attributes[place] for place in self._groups[column])
            self.contents.append({name: v for name, v in zip(names, values, strict=True) if v})
        return self._numbers.get((column, values), -1)

    def history(self, demand: Mapping[Product, int], prices: Sequence[float]) -> SalesIndex:
        flat = [part for row in zip(*self.rows(list(demand)), strict=True) for part in row]
        sizes = list(map(len, self.contents))
        return SalesIndex(flat, list(demand.values()), sizes, prices, self.apart)

    def named(self, parts: Sequence[int]) -> dict[str, str]:
        found = {name: value for part in parts for name, value in self.contents[part].items()}
        return {name: found[name] for name in self._attributes if name in found}
