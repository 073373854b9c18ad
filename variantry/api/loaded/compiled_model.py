"""A loaded model, as the rest of the API shares it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Literal, NamedTuple

from variantry.api.loaded.limits import LOADING_SECONDS, limited
from variantry.api.loaded.loading import Bundle, read_model
from variantry.api.results.core import Explanation, LimitError, Rule
from variantry.files.input import Files
from variantry.kb.declarations import Declaration
from variantry.kb.diagnostics import Diagnostic, ModelError, Report
from variantry.kb.evaluator import fields_behind
from variantry.kb.knowledge import Assurance, Constraint, Field
from variantry.kb.resolve.retyping import resolve
from variantry.kb.source import Position, Source
from variantry.kb.terms import Mapped, Ref, Term, apply, references, subterms
from variantry.kb.values import PublicValue, Value
from variantry.solver.cache import LruCache
from variantry.solver.cancellation import raise_if_cancelled
from variantry.solver.compile.compiler import compile_model
from variantry.solver.errors import UndecidedError
from variantry.solver.interactive.explaining import Explainer, is_feasible
from variantry.solver.interactive.waiting import Waiting
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.problem import Problem
from variantry.solver.workspace import ModelCaches

_CACHED_STATEMENTS = 2000
_CACHED_TEXT_LENGTH = 200
"""Clicks repeat short texts. Both bounds keep a service's clients from filling its memory."""
_DIGEST_LENGTH = 16
"""Hexadecimal digits. The keys of stored batch results depend on them, so this cannot change."""


class Given(NamedTuple):
    """The value of a choice or an input that was given as data."""

    path: str
    value: Value
    is_input: bool


class Statement(NamedTuple):
    """An expression as the user typed it, and its meaning. For data, it is how one would."""

    text: str
    term: Term
    at: Position
    given: Given | None = None

    @property
    def path(self) -> str:
        """Of the field that it gives a value, or else empty."""
        return self.given.path if self.given else ""

    @property
    def value(self) -> Value:
        return self.given.value if self.given else None

    @property
    def is_input(self) -> bool:
        return self.given is not None and self.given.is_input

    @property
    def condition(self) -> tuple[Term, Position]:
        """As the solver takes it."""
        return self.term, self.at


class CompiledModel:
    """The knowledge base, and `base`: the solver's problem before any requirement."""

    def __init__(self, declarations: Sequence[Declaration], bundle: Bundle, report: Report) -> None:
        self.bundle = bundle
        self.at = Position(Source(bundle.name))
        self._statements = LruCache(_CACHED_STATEMENTS)
        self.resolution = resolve(declarations, self.at, report)
        self.knowledge = self.resolution.knowledge
        self.base = Problem(ModelCaches(), compile_model(self.knowledge, poll=raise_if_cancelled))
        with limited(LOADING_SECONDS) as budget:
            # Every order starts from this filtering, so it belongs to compiling the model.
            self.base.root(budget)
        self.explainer = Explainer(self.base)
        report.add(broken_assurances(self.base, self.knowledge.assurances))
        report.raise_errors()
        self.warnings = report.diagnostics

    def __reduce__(self) -> tuple[object, ...]:
        """It goes to another process as the bytes of its files, and is compiled there."""
        return unpack, tuple(self.bundle)

    @cached_property
    def digest(self) -> str:
        """It changes with the content of any file, and not with where the files lie."""
        import hashlib

        files = (hashlib.sha256(content).digest() for content in self.bundle.contents.values())
        return hashlib.sha256(b"".join(files)).hexdigest()[:_DIGEST_LENGTH]

    @cached_property
    def named_fields(self) -> dict[str, Field]:
        """The visible fields and texts, by their paths and by their spellings with backticks."""
        fields = [*self.knowledge.visible, *self.knowledge.texts.values()]
        fields = [field for field in fields if field.role != "hidden"]
        return {each.spelling: each for each in fields} | {each.path: each for each in fields}

    def remembered(self, key: tuple[str, Value], make: Callable[[], Statement]) -> Statement:
        """The statement that gives a field a value. Clicks repeat them."""
        return self._statements.get(("given", *key), make)

    def published(self, statements: Iterable[Statement]) -> dict[str, PublicValue]:
        """The values that they give as data, as a user sees them."""
        given = (each.given for each in statements if each.given)
        return {each.path: self.named_fields[each.path].publish(each.value) for each in given}

    def texts_in(self, statements: Sequence[Statement]) -> dict[str, str]:
        """The free texts that they give."""
        texts = self.knowledge.texts
        return {each.path: str(each.value) for each in statements if each.path in texts}

    def read(
        self, texts: Sequence[str], kind: Literal["requirement", "criterion"]
    ) -> list[Statement]:
        """Raises `ModelError` with the faults of all the texts."""
        statements: list[Statement] = []
        faults: list[Diagnostic] = []
        for text in texts:
            if not isinstance(text, str):
                raise TypeError(f"a {kind} is a string, not {type(text).__name__}")
            read = partial(self._statement, text, kind)
            try:
                if len(text) < _CACHED_TEXT_LENGTH:
                    statements.append(self._statements.get((kind, text), read))
                else:
                    statements.append(read())
            except ModelError as error:
                faults += error.diagnostics
        if faults:
            raise ModelError(faults)
        return statements

    def _statement(self, text: str, kind: str) -> Statement:
        from variantry.dsl.reader import read_expression

        resolve = self.resolution.condition if kind == "requirement" else self.resolution.number
        report = Report()
        expression = read_expression(Source(f"<{kind}>", text.replace("\r", " ")))
        term = resolve(expression, report)
        report.raise_errors()
        return Statement(text, term, expression.at)

    def narrowed(
        self, problem: Problem, earlier: Sequence[Statement], new: Sequence[Statement]
    ) -> Problem:
        """The model under all the requirements. `problem` is the model under the earlier ones."""
        if self.base.compilation.pinnable:
            # A requirement may pin a choice, which changes how the earlier ones compile.
            return self.base.under([each.condition for each in (*earlier, *new)])
        return problem.under([each.condition for each in new])

    def explain(
        self, requirements: Sequence[Statement], budget: Budget, given: Sequence[Statement] = ()
    ) -> Explanation:
        """Why the requirements have no solution. Inputs, and what is `given`, are never blamed."""
        given = [*given, *(each for each in requirements if each.is_input)]
        requirements = [each for each in requirements if not each.is_input]
        reasons = self.explainer.explain(
            [each.condition for each in requirements], [each.condition for each in given], budget
        )
        repairs = [[requirements[index].text for index in repair] for repair in reasons.repairs]
        clash = [requirements[index] for index in reasons.requirements]
        labels = {each.text: self._labels(each.term) for each in clash}
        named = {*labels, *(text for repair in repairs for text in repair)}
        named &= {each.text for each in requirements if each.given}
        conditions = [each.condition for each in (*given, *clash)]
        return Explanation(
            requirements=[each.text for each in clash],
            rules=written_rules(reasons.rules),
            repairs=repairs,
            minimal=reasons.minimal,
            labels={text: label for text, label in labels.items() if label},
            choices={each.text: each.path for each in requirements if each.text in named},
            hint=self._waiting.hint(conditions, reasons.rules, budget),
        )

    @cached_property
    def _waiting(self) -> Waiting:
        return Waiting(self.knowledge, self.at)

    def _labels(self, term: Term) -> str:
        """Those of the fields that the term names."""
        labels = [self.knowledge.fields[path].label for path in reversed(references(term))]
        return ", ".join(label for label in labels if label)

    def usage_error(self, message: str, hint: str) -> ModelError:
        """An error in a question, which has no place of its own and so points at the model."""
        return ModelError.at(self.at, message, hint)


def written_rules(constraints: Iterable[Constraint]) -> list[Rule]:
    """The instances of a repeated part share one written rule."""
    places: dict[tuple[str, str, int], list[str]] = {}
    for rule in constraints:
        instances = places.setdefault((rule.name, rule.at.source.name, rule.at.file_line), [])
        if rule.place:
            instances.append(rule.place)
    return [Rule(*written, tuple(instances)) for written, instances in places.items()]


def load_from(files: Files, name: str, content: bytes | None = None) -> CompiledModel:
    """Read and compile a model. `content` stands for the main file, if it is given."""
    report = Report()
    declarations, bundle = read_model(files, name, content, report)
    return CompiledModel(declarations, bundle, report)


def unpack(name: str, contents: Mapping[str, bytes]) -> CompiledModel:
    """A model again, from the two parts of its `bundle`."""
    return load_from(Files(contents.get), name)


def broken_assurances(problem: Problem, assurances: Sequence[Assurance]) -> list[Diagnostic]:
    """The assurances that fail in some solution, or that cannot be shown to hold."""
    # They nearly always hold, and one search shows that for all of them.
    if not assurances or not _may_fail(problem, assurances):
        return []
    return [
        Diagnostic.at(each.at, each.message, _hint_for(each, problem.compilation.knowledge.fields))
        for each in assurances
        if _may_fail(problem, [each])
    ]


def _hint_for(assurance: Assurance, fields: Mapping[str, Field]) -> str:
    """An empty cell of a catalog is a cause that the model's own text does not show."""
    definitions = (each.definition for each in fields_behind([assurance.condition], fields))
    for term in subterms(assurance.condition, *filter(None, definitions)):
        if isinstance(term, Mapped) and isinstance(term.subject, Ref):
            catalog = fields[term.subject.path].type.catalog
            gap = catalog.first_gap(term.mapping) if catalog else None
            if gap:
                return f"{gap}; {assurance.hint}"
    return assurance.hint


def _may_fail(problem: Problem, assurances: Sequence[Assurance]) -> bool:
    failure = apply("not", apply("and", *(each.condition for each in assurances)))
    failing = problem.requiring(failure, assurances[0].at)
    # A literal that allows no value: the compiler has already ruled the failure out.
    if not all(literal.mask for literal in failing.assumptions):
        return False
    try:
        # Real choices leave a doubt at the very edge of a range, where nothing does fail.
        with limited(LOADING_SECONDS) as budget, suppress(UndecidedError):
            return is_feasible(failing, budget)
        return False
    except LimitError:
        return True
