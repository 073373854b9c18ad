"""What an order leaves possible, and why it rules the rest out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from variantry.api.results.base import Json, PublicNumber, Result
from variantry.kb.values import PublicValue

_LISTED_INSTANCES = 4
"""Those that a sentence names. It counts the rest."""


@dataclass(frozen=True)
class FieldState(Result):
    """What a field can still be. No solution lies outside its values and bounds.

    Attributes:
        values: None among them means absent. There is no list for a derived number, nor for a
            numeric choice of more than 1,000 values.
        min: The least value of a number, or None if it is always absent.
        max: Its greatest value.
        label: The field's label, if the model gives one.
        numeric: Whether the field is a number.
        value_labels: What a catalog's column `label` calls each value.
        proved: Whether solutions reach all the values and bounds. It is false where time ran out,
            and may be where they depend on a plan or a real choice.

    Examples:
        >>> days = model.configure().fields["days"]
        >>> days.min, days.max
        (3, 11)
    """

    values: list[PublicValue] | None
    min: PublicNumber | None = None
    max: PublicNumber | None = None
    label: str | None = None
    numeric: bool = False
    value_labels: Mapping[PublicValue, str] = field(default_factory=dict)
    proved: bool = True

    def to_dict(self) -> Json:
        found: Json = {}
        if self.values is not None:
            found["values"] = self.values
        if self.numeric:
            found["min"], found["max"] = self.min, self.max
        if self.value_labels:
            found["labels"] = dict(self.value_labels)
        if not self.proved:
            found["proved"] = False
        return found


@dataclass(frozen=True)
class Rule(Result):
    """A rule or table that takes part in a conflict.

    Attributes:
        name: Its title.
        file: The file that declares it.
        line: Its line there, from 1.
        instances: If it stands in a repeated part or a type: the parts in which it takes part.

    Examples:
        >>> model.configure().why("motor and frame == carbon").explanation.rules[0].name
        'Carbon cannot take a motor'
    """

    name: str
    file: str
    line: int
    instances: tuple[str, ...] = field(default=(), compare=False)

    def to_dict(self) -> Json:
        found: Json = {"name": self.name, "file": self.file, "line": self.line}
        return found | {"instances": list(self.instances)} if self.instances else found

    def __str__(self) -> str:
        shown = ", ".join(self.instances[:_LISTED_INSTANCES])
        if len(self.instances) > _LISTED_INSTANCES:
            shown += f" and {len(self.instances) - _LISTED_INSTANCES} more"
        where = f", in {shown}" if shown else ""
        return f"{self.name} ({self.file}:{self.line}){where}"


@dataclass(frozen=True)
class Explanation(Result):
    """Why there is no solution. `str` gives it as a sentence.

    Attributes:
        requirements: Those that cannot all hold.
        rules: The rules under which they cannot.
        repairs: Each is a list of requirements to drop.
        minimal: Whether there is a solution without any one of these requirements or rules. It is
            false if time ran out.
        labels: For a requirement, the labels of the fields that it names.
        choices: A choice is written as a requirement here. For each such text, its field's path.
        hint: How the model could allow it, where only a ban on waiting is in the way.

    Examples:
        >>> model.configure().require("motor").why("frame == carbon").explanation.requirements
        ['motor']
    """

    requirements: list[str]
    rules: list[Rule]
    repairs: list[list[str]]
    minimal: bool = True
    labels: dict[str, str] = field(default_factory=dict)
    choices: dict[str, str] = field(default_factory=dict)
    hint: str = ""

    def to_dict(self) -> Json:
        rules = [rule.to_dict() for rule in self.rules]
        conflict: Json = {"requirements": self.requirements, "rules": rules}
        if self.choices:
            conflict["choices"] = self.choices
        if self.hint:
            conflict["hint"] = self.hint
        return {
            "conflict": conflict | {"minimal": self.minimal, "labels": self.labels},
            "repairs": self.repairs,
        }

    def __str__(self) -> str:
        clash = " and ".join(f"'{text}'" for text in self.requirements)
        rules = "; ".join(map(str, self.rules))
        what = f"no solution meets {clash}" if clash else "the model has no solution"
        sentence = f"{what}, because of: {rules}" if rules else what
        return f"{sentence}. {self.hint}" if self.hint else sentence


class Conflict(Result, Exception):  # noqa: N818 - the name is part of the interface
    """There is no solution.

    Attributes:
        explanation: Why not. The other attributes are its parts.
        requirements: Those that cannot all hold.
        rules: The rules under which they cannot.
        repairs: Each is a list of requirements to drop.

    Examples:
        >>> try:
        ...     model.configure().require("motor", "frame == carbon")
        ... except variantry.Conflict as conflict:
        ...     print(conflict.repairs)
        [['motor'], ['frame == carbon']]
    """

    def __init__(self, explanation: Explanation) -> None:
        super().__init__(explanation)
        self.explanation = explanation
        self.requirements = explanation.requirements
        self.rules = explanation.rules
        self.repairs = explanation.repairs

    def to_dict(self) -> Json:
        return {"status": "infeasible", **self.explanation.to_dict()}


@dataclass(frozen=True)
class Verdict(Result):
    """What `Configuration.why` finds.

    Attributes:
        condition: As it was typed.
        status: It holds in no solution (`impossible`), in all (`forced`), or in some (`open`).
        explanation: The reason, unless it is open.

    Examples:
        >>> model.configure().require("frame == carbon").why("not motor").status
        'forced'
    """

    condition: str
    status: Literal["impossible", "forced", "open"]
    explanation: Explanation | None = None

    def to_dict(self) -> Json:
        reasons = self.explanation.to_dict() if self.explanation else {}
        return {"condition": self.condition, "status": self.status, **reasons}
