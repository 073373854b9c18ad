"""What a model's tests come to, and how two versions of it differ."""

from dataclasses import asdict, dataclass, field
from typing import Literal

from variantry.api.results.core import Json, Result
from variantry.files.output import digits

Outcome = Literal["passed", "failed", "unknown"]


@dataclass(frozen=True)
class TestResult(Result):
    """`failures` has a message for each expectation that fails or could not be decided."""

    title: str
    file: str
    line: int
    status: Outcome
    failures: list[str]
    seconds: float


@dataclass(frozen=True)
class TestRun(Result):
    tests: list[TestResult]

    @property
    def status(self) -> Outcome:
        found = {test.status for test in self.tests}
        return "failed" if "failed" in found else "unknown" if "unknown" in found else "passed"

    def to_dict(self) -> Json:
        return {"status": self.status, "tests": list(map(asdict, self.tests))}


@dataclass(frozen=True)
class Change(Result):
    """Some products. `count` is None where it is out of reach, and `example` where none is known.

    For a changed field, `old` and `new` are its values in the example.
    """

    count: int | None
    example: Json | None = None
    old: object = None
    new: object = None

    def to_dict(self) -> Json:
        count = None if self.count is None else digits(self.count)
        return asdict(self) | {"count": count}


@dataclass(frozen=True)
class Difference(Result):
    """docs/version-control.md says what each part means. `notes` say what could not be decided."""

    status: Literal["same", "different", "unknown"]
    fields: dict[str, list[str]]
    values: dict[str, Json]
    defaults: list[str]
    products: tuple[int | None, int | None]
    gained: Change
    lost: Change
    changed: dict[str, Change]
    front: Json | None = None
    notes: list[str] = field(default_factory=list)

    def to_dict(self) -> Json:
        old, new = (Change(count).to_dict()["count"] for count in self.products)
        return vars(self) | {
            "products": {"old": old, "new": new},
            "gained": self.gained.to_dict(),
            "lost": self.lost.to_dict(),
            "changed": {name: change.to_dict() for name, change in self.changed.items()},
        }
