"""The requests and replies of the customer's view. A reply has no key that is not listed here."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from variantry.server.schemas.values import (
    DROPPED,
    MAX_PATHS,
    BlockFacts,
    BoundSide,
    ChoicesQuestion,
    Criterion,
    FeatureGroup,
    FieldFacts,
    FieldState,
    Number,
    PricedOption,
    ScreenQuestion,
    StreamQuestion,
    Value,
)


class CustomerConfigureQuestion(ChoicesQuestion, ScreenQuestion):
    pass


class CustomerOptimizeQuestion(ChoicesQuestion, StreamQuestion):
    pass


class TakenOffer(BaseModel):
    choices: dict[str, Value] = Field(max_length=MAX_PATHS)
    criteria: dict[str, Number] = Field(default={}, max_length=MAX_PATHS)


class CustomerQuoteQuestion(ChoicesQuestion):
    solution: TakenOffer | None = Field(
        default=None, description="An offer from `optimize`. By default it is the filled order."
    )


class _Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


class CustomerFailure(_Closed):
    status: Literal["error", "unknown"]
    message: str


class CustomerRule(_Closed):
    name: str
    instances: list[str] = []


class CustomerClash(_Closed):
    requirements: list[str] = Field(description="Choices and bounds, written as conditions.")
    choices: dict[str, str] = Field(default={}, description="For such a text, the choice's path.")
    bounds: dict[str, BoundSide] = {}
    rules: list[CustomerRule] = Field(description="Only those that customers may know of.")
    minimal: bool
    labels: dict[str, str]


class CustomerExplained(_Closed):
    conflict: CustomerClash | None = None
    repairs: list[list[str]] = Field(default=[], description="Each is a list of texts to drop.")


class CustomerConflict(CustomerExplained):
    status: Literal["infeasible"]


class CustomerPreference(_Closed):
    name: str
    instance: str | None


class Offer(_Closed):
    criteria: dict[str, Number]
    choices: dict[str, Value]
    values: dict[str, Value]
    broken_preferences: list[CustomerPreference] = []


class Proposal(Offer):
    sources: dict[str, Literal["chosen", "forced", "proposed"]]


class CustomerQuote(Proposal):
    reference: str | None = Field(default=None, description="The host's, for the whole quote.")
    dropped: dict[str, Value] = Field(default={}, description=DROPPED)


class CustomerConfigured(CustomerExplained):
    status: Literal["feasible", "infeasible", "unknown"]
    complete: bool = False
    fields: dict[str, FieldState] = {}
    texts: dict[str, str] = Field(default={}, description="Those that the order determines.")
    dropped: dict[str, Value] = Field(default={}, description=DROPPED)
    filled: Proposal | None = None
    options: dict[str, dict[str, list[PricedOption]]] = {}


class CustomerFront(CustomerExplained):
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    gap: float | None
    bounds: dict[str, Number]
    solutions: list[Offer]
    dropped: dict[str, Value] = Field(default={}, description=DROPPED)
    final: bool = Field(
        default=True, description="In a stream, false while a better front may follow."
    )


class _Presented(_Closed):
    label: str | None
    help: str | None = None
    image_url: str | None = Field(default=None, description="Whole, or below the model's address.")


class CustomerOption(_Presented):
    value: Value
    spelling: str


class CustomerField(_Presented, FieldFacts):
    values: list[CustomerOption] = []


class CustomerBlock(_Presented, BlockFacts):
    children: list["CustomerBlock"]


class CustomerFeature(_Closed):
    name: str
    parent: str | None
    abstract: bool
    help: str | None
    groups: list[FeatureGroup]
    instances: list[str]
    value: str | None


class CustomerSummary(_Closed):
    name: str
    version: str = Field(description="It changes with the description, and with nothing else.")


class CustomerShelf(_Closed):
    models: list[CustomerSummary]
    reload: bool


class CustomerDescription(CustomerSummary):
    fields: dict[str, CustomerField]
    criteria: list[Criterion]
    structure: CustomerBlock
    feature_roots: list[str]
    features: dict[str, CustomerFeature]
    preferences: list[CustomerPreference]
    languages: list[str]
