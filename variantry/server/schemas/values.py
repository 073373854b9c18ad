"""What the requests and replies of both audiences are made of."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictBool

# No time limit stops reading and compiling a request, so its size is bounded instead.
MAX_REQUIREMENTS = 2000
MAX_PATHS = 20_000
MAX_CRITERIA = 8
_MAX_NAME_LENGTH = 4000

Name = Annotated[str, Field(min_length=1, max_length=_MAX_NAME_LENGTH, strict=True)]
Number = (
    Annotated[int, Field(strict=True)] | Annotated[float, Field(strict=True, allow_inf_nan=False)]
)
Value = StrictBool | Number | str

DROPPED = "With `force`: the choices that were given up."


class Question(BaseModel):
    model_config = ConfigDict(extra="forbid")
    time_limit: float | None = Field(default=None, gt=0, strict=True, description="In seconds.")


class Range(BaseModel):
    model_config = ConfigDict(extra="forbid")
    min: Number | str | None = None
    max: Number | str | None = None


class ChoicesQuestion(Question):
    choices: dict[str, Value | None] = Field(
        default_factory=dict,
        max_length=MAX_PATHS,
        description="A value for each path of a choice, a need or a free text, from the earliest"
        " on. Nothing in it is read as an expression.",
    )
    bounds: dict[str, Range] = Field(
        default_factory=dict,
        max_length=MAX_REQUIREMENTS,
        description="For each path of a number or a date, the least and the most that it may be.",
    )
    force: StrictBool | Annotated[list[Name], Field(max_length=MAX_PATHS)] = Field(
        default=False,
        description="Keep the last of the choices, or those with these paths, and give up the"
        " fewest others.",
    )


class ScreenQuestion(BaseModel):
    fill: StrictBool = Field(default=False, description="Complete the order from the defaults.")
    show: Name | Annotated[list[Name], Field(max_length=MAX_PATHS)] | None = Field(
        default=None,
        description="The fields to work out: paths of fields or of blocks, `inputs` for the"
        " choices and needs, or `choices` for those and the criteria. All by default.",
        examples=["choices"],
    )
    options: Name | Annotated[list[Name], Field(max_length=MAX_CRITERIA)] | None = Field(
        default=None,
        description="Criteria. For each value of each open choice, the best that they can be.",
    )
    switching: StrictBool = Field(
        default=False,
        description="Add to `options` the choices that are made, with what could replace each.",
    )


class StreamQuestion(BaseModel):
    stream: StrictBool = Field(
        default=False, description="Send each better front as a line of JSON."
    )


class BoundSide(BaseModel):
    path: str
    side: Literal["min", "max"]


class FieldState(BaseModel):
    values: list[Value | None] | None = Field(default=None, description="null means absent.")
    min: Number | str | None = None
    max: Number | str | None = None
    labels: dict[str, str] = {}
    proved: bool = Field(
        default=True, description="False where nothing is missing, but not all may be reached."
    )


class PricedOption(BaseModel):
    value: Value | None
    best: Number | None
    proved: bool


class Criterion(BaseModel):
    name: str
    maximize: bool


# What both audiences may know of a field and of a block.
class FieldFacts(BaseModel):
    spelling: str
    role: Literal["choice", "derived", "need", "minimize", "maximize", "aspect"]
    type: Literal["number", "boolean", "symbol", "date", "text", "any"]
    min: Number | str | None = None
    max: Number | str | None = None
    step: Number | None = Field(default=None, description="A range without a step is continuous.")
    length: int | None = Field(default=None, description="The most characters of a free text.")
    refers_to: str | None = Field(default=None, description="The repeated part of a reference.")
    unit: str | None = None
    digits: int | None = None
    shown: bool = False


class BlockFacts(BaseModel):
    kind: Literal["part", "one of", "some of", "repeated", "process", "operation", "material"]
    path: str
    name: str
    switch: str | None = Field(description="The field that bears the block's name.")
    fields: list[str]
    texts: list[str] = []


class FeatureGroup(BaseModel):
    kind: Literal["mandatory", "optional", "or", "alternative", "cardinality"]
    min: int
    max: int
    members: list[str]


class Health(BaseModel):
    status: Literal["ok"]
    searches: int
