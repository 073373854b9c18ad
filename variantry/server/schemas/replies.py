"""The replies of the engineer's view, which describe the command line's JSON.

The names of these classes are part of the OpenAPI document, and a docstring would be too.
"""

from typing import Literal

from pydantic import BaseModel, Field

from variantry.server.schemas.values import (
    DROPPED,
    BlockFacts,
    BoundSide,
    Criterion,
    FeatureGroup,
    FieldFacts,
    FieldState,
    Number,
    PricedOption,
    Value,
)


class Diagnostic(BaseModel):
    severity: Literal["error", "warning", "note"]
    message: str
    file: str
    line: int
    column: int
    source_line: str
    hint: str
    length: int


class Failure(BaseModel):
    status: Literal["error", "unknown"]
    message: str
    diagnostics: list[Diagnostic] = []


class Rule(BaseModel):
    name: str
    file: str
    line: int
    instances: list[str] = Field(default=[], description="The parts in which it takes part.")


class Clash(BaseModel):
    requirements: list[str] = Field(description="Choices and bounds are written as such too.")
    choices: dict[str, str] = Field(default={}, description="For such a text, the choice's path.")
    bounds: dict[str, BoundSide] = {}
    rules: list[Rule]
    minimal: bool
    labels: dict[str, str]
    hint: str = Field(default="", description="How the model could allow it.")


class Explained(BaseModel):
    conflict: Clash | None = None
    repairs: list[list[str]] = Field(
        default=[], description="Each is a list of requirements to drop."
    )


class Forced(BaseModel):
    dropped: dict[str, Value] = Field(default={}, description=DROPPED)


class Conflict(Explained):
    status: Literal["infeasible"]


class Verdict(Explained, Forced):
    status: Literal["impossible", "forced", "open", "infeasible"]
    condition: str = ""


class Stretch(BaseModel):
    start: Number
    end: Number


class Booking(Stretch):
    amount: Number
    state: str | None = None


class PoolLoad(BaseModel):
    capacity: Number
    closed: list[Stretch]
    booked: list[Booking]


class Calendar(BaseModel):
    origin: Value | None = None
    unit: str | None = None
    pools: dict[str, PoolLoad] = {}


class Activity(BaseModel):
    operation: str
    start: Number
    end: Number
    uses: dict[str, Number] = {}
    machine: str | None = None
    configuration: str | None = None
    states: dict[str, str] = {}
    setups: list[dict[str, Value | None]] = Field(
        default=[], description="Each has `pool`, `start`, `end`, and the states `from` and `to`."
    )
    pauses: list[Stretch] = []
    starts_at: str | None = None
    ends_at: str | None = None


class BrokenPreference(BaseModel):
    name: str
    weight: Number
    file: str
    line: int
    instance: str | None = None


class Solution(BaseModel):
    criteria: dict[str, Number] = {}
    choices: dict[str, Value]
    schedule: list[Activity] = []
    layout: dict[str, str] = {}
    costs: dict[str, Number] = {}
    values: dict[str, Value] = Field(default={}, description="The derived fields.")
    inputs: dict[str, Value | None] = {}
    broken_preferences: list[BrokenPreference] = []
    calendar: Calendar = Calendar()


class FilledOrder(Solution):
    sources: dict[str, Literal["chosen", "forced", "proposed"]]
    breaks_least: bool = True


class Configured(Explained, Forced):
    status: Literal["feasible", "infeasible", "unknown"]
    complete: bool = False
    fields: dict[str, FieldState] = {}
    texts: dict[str, str] = Field(default={}, description="Those that the order determines.")
    options: dict[str, dict[str, list[PricedOption]]] = {}
    why: Verdict | None = None
    filled: FilledOrder | None = None


class Count(Forced):
    count: str


class Front(Explained, Forced):
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    method: str
    seconds: float
    gap: float | None
    bounds: dict[str, Number]
    interrupted: bool
    statistics: dict[str, float]
    solutions: list[Solution]
    final: bool = Field(
        default=True, description="In a stream, false while a better front may follow."
    )


class Checked(BaseModel):
    status: Literal["ok", "faulty"]
    diagnostics: list[Diagnostic]


class Outcome(BaseModel):
    title: str
    file: str
    line: int
    status: Literal["passed", "failed", "unknown"]
    failures: list[str]
    seconds: float


class Tested(BaseModel):
    status: Literal["passed", "failed", "unknown"]
    tests: list[Outcome]


class Exported(BaseModel):
    text: str
    warnings: list[Diagnostic] = Field(default=[], description="Of what is left out.")


class Material(BaseModel):
    level: int
    item: str
    description: str | None
    specification: dict[str, Value]
    quantity: Number
    cost: Number | None


class RoutingStep(BaseModel):
    operation: str
    description: str | None
    start: Number
    end: Number
    cost: Number
    resources: dict[str, Number]
    specification: dict[str, Value]


class PartsLine(BaseModel):
    number: str
    label: str
    quantity: Number
    unit: str
    cost: Number


class ShopPapers(BaseModel):
    bill_of_materials: list[Material]
    routing: list[RoutingStep]
    parts_list: list[PartsLine] = []


class WorkOrder(ShopPapers):
    schedule: list[Activity] = []
    calendar: Calendar = Calendar()


class Quote(ShopPapers, Forced):
    format: Literal["variantry-quote"]
    version: int
    model: str
    digest: str
    inputs: dict[str, Value | None]
    choices: dict[str, Value]
    sources: dict[str, Literal["chosen", "forced", "proposed"]]
    criteria: dict[str, Number]
    values: dict[str, Value]
    schedule: list[Activity]
    layout: dict[str, str]
    broken_preferences: list[BrokenPreference]
    needs: list[str] = Field(default=[], description="Those that the customer chose.")
    reference: str | None = Field(default=None, description="What the host's `on_quote` gave.")


class Change(BaseModel):
    old: Value | PartsLine | None
    new: Value | PartsLine | None


class MaterialChange(BaseModel):
    old: Material | None
    new: Material | None


class StepChange(BaseModel):
    old: RoutingStep | None
    new: RoutingStep | None


class Review(BaseModel):
    status: Literal["same", "changed", "refused"]
    allowed: bool
    same_model: bool
    rules: list[Rule]
    lapsed: dict[str, str]
    added: dict[str, Value]
    changed: dict[str, Change]
    parts: dict[str, Change]
    bill_of_materials: dict[str, MaterialChange]
    routing: dict[str, StepChange]
    preferences: list[str]
    quote: Quote | None


class _Presented(BaseModel):
    label: str | None
    help: str | None = None
    image: str | None = Field(default=None, description="As the model names it.")
    image_url: str | None = Field(default=None, description="Whole, or below the model's address.")


class Option(_Presented):
    value: Value
    spelling: str = Field(description="As a requirement writes it.")


class FieldDescription(_Presented, FieldFacts):
    values: list[Option] = []
    catalog: str | None = None
    internal: bool = False
    input: bool = False


class Block(_Presented, BlockFacts):
    types: list[str] = Field(default=[], description="A part's type, after those that it extends.")
    internal: bool = False
    children: list["Block"]


class Preference(BaseModel):
    name: str
    weight: Number
    instance: str | None = None
    internal: bool = False


class FeatureAttribute(BaseModel):
    value: Value
    unit: str | None


class Feature(BaseModel):
    name: str
    parent: str | None
    abstract: bool
    help: str | None
    attributes: dict[str, FeatureAttribute]
    groups: list[FeatureGroup]
    instances: list[str] = Field(description="Of a repeated feature. They hold its groups.")
    value: str | None = Field(description="The field with a typed feature's number or string.")


class Summary(BaseModel):
    name: str
    version: str
    errors: list[Diagnostic] = Field(description="Of an edit that did not load.")


class Shelf(BaseModel):
    models: list[Summary]
    reload: bool


class Description(Summary):
    fields: dict[str, FieldDescription]
    criteria: list[Criterion]
    structure: Block
    feature_roots: list[str]
    features: dict[str, Feature] = Field(description="By path, each before those below it.")
    inputs: list[str]
    preferences: list[Preference]
    catalogs: dict[str, dict[str, dict[str, Value | None]]] = Field(
        description="For each catalog, the attributes of each entry."
    )
    languages: list[str] = Field(description="Those that `Accept-Language` may ask for.")
