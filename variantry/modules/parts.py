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
            places = set(self._places(names))
            joined = [group for group in groups if not places.isdisjoint(group)]
            others = [group for group in groups if places.isdisjoint(group)]
            groups = sorted([*others, sorted(chain.from_iterable(joined))])
        if len(groups) > MAX_WIDTH:
            raise ValueError(f"there are more than {MAX_WIDTH} attributes; choose some columns")
        self._groups = groups
        self.apart = self._columns_apart(apart)
        self._numbers: dict[tuple[int, Product], int] = {}
        self.contents: list[dict[str, str]] = []

    def _columns_apart(self, apart: Names) -> list[list[int]]:
        """For each column, those that may not share a module with it."""
        column_of = {place: column for column, group in enumerate(self._groups) for place in group}
        found: list[list[int]] = [[] for _ in self._groups]
        for names in apart:
            for one, other in combinations(self._places(names), 2):
                if column_of[one] == column_of[other]:
                    pair = f"'{self._attributes[one]}' and '{self._attributes[other]}'"
                    raise ValueError(f"{pair} cannot be both together and apart")
                found[column_of[one]].append(column_of[other])
                found[column_of[other]].append(column_of[one])
        return found

    def _place(self, name: str) -> int:
        """An exact match comes before one that ignores case."""
        known = {each.casefold(): place for place, each in enumerate(self._attributes)}
        known |= {each: place for place, each in enumerate(self._attributes)}
        for spelling in (name, name.casefold()):
            if spelling in known:
                return known[spelling]
        raise ValueError(f"unknown attribute '{name}'; {suggest(name, self._attributes)}")

    def _places(self, names: Sequence[str]) -> list[int]:
        places = list(dict.fromkeys(map(self._place, names)))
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
            found.append([numbers[each] for each in values])
        return found

    def _number(self, column: int, values: Product) -> int:
        if any(values) and (column, values) not in self._numbers:
            self._numbers[column, values] = len(self.contents)
            names = (self._attributes[place] for place in self._groups[column])
            pairs = zip(names, values, strict=True)
            self.contents.append({name: value for name, value in pairs if value})
        return self._numbers.get((column, values), -1)

    def history(self, demand: Mapping[Product, int], prices: Sequence[float]) -> SalesIndex:
        flat = [part for row in zip(*self.rows(list(demand)), strict=True) for part in row]
        sizes = list(map(len, self.contents))
        return SalesIndex(flat, list(demand.values()), sizes, prices, self.apart)

    def named(self, parts: Sequence[int]) -> dict[str, str]:
        """The attributes and values of these parts, in the order of the file's columns."""
        found = {name: value for part in parts for name, value in self.contents[part].items()}
        return {name: found[name] for name in self._attributes if name in found}
