"""A model that is written in our vocabulary.

Each individual with one of our classes becomes one declaration. The `CONTAINMENT` properties
nest them, and those that nothing contains are the top level. `writer` does the reverse.
"""

from collections.abc import Callable, Iterable
from pathlib import Path as FilePath
from typing import Any

from variantry.kb import declarations as declared
from variantry.kb.declarations import Declaration
from variantry.kb.diagnostics import ModelError, Report, suggest
from variantry.kb.resolve.plant_tables import COLUMNS
from variantry.kb.source import Position, Source
from variantry.kb.syntax import MAX_DEPTH, Call, Path, Step
from variantry.kb.values import Exact
from variantry.ontology import grids
from variantry.ontology.graph import OWL, RDFS, TYPE, VERSION, Graph, V, is_named, local_name
from variantry.ontology.loading import load_graph, vocabulary
from variantry.ontology.precedence import Block, path_between
from variantry.ontology.subjects import Subject

CONTAINMENT = ("has", "hasPart", "hasAlternative", "hasAttribute", "hasOperation", "hasResource")
ROLES = {
    "DerivedValue": "derived",
    "Need": "need",
    "MinimizedCriterion": "minimize",
    "MaximizedCriterion": "maximize",
    "Aspect": "aspect",
}
TABLES: dict[str, declared.TableKind] = {
    "AllowTable": "allow",
    "ForbidTable": "forbid",
    "LookupTable": "lookup",
    "MachineTable": "machines",
    "ModeTable": "modes",
    "ChangeoverTable": "changeovers",
    "DistanceTable": "distances",
}
EXPECTATIONS = {
    "Given": "given",
    "ExpectPossible": "possible",
    "ExpectImpossible": "impossible",
    "ExpectForced": "forced",
    "ExpectCount": "count",
    "ExpectOptimum": "optimum",
    "ExpectMinimum": "minimum",
    "ExpectMaximum": "maximum",
}

_MEMBER_TERMS = (*CONTAINMENT, "expression", "after", "when", "row", "entry", "catalog", "minimum")
"""A subject with one of these is meant as a member of the model, even if it has no class."""
_NO_CLASS = "this has no class of the vocabulary"
_NO_CLASS_HINT = "add one, such as  a v:Rule"
_MAX_NESTING = MAX_DEPTH // 2
"""Each level of blocks takes this reader several calls, which must fit in Python's stack."""


def read_ontology_model(content: bytes, name: str, report: Report) -> tuple[Declaration, ...]:
    graph, start = load_graph(content, name, report), Position(Source(name))
    _check_terms(graph, report)
    report.raise_errors()
    declarations = _Reader(graph, report).model()
    if not declarations and not report.failed:
        hint = f'to take catalogs from it, write  ontology "{FilePath(name).name}"  in a .vty file'
        raise ModelError.at(start, "this ontology holds no model in Variantry's vocabulary", hint)
    headers = [Subject(graph, each) for each in graph.typed(OWL + "Ontology")]
    classes = [*graph.typed(OWL + "Class"), *(kind for _, kind in graph.pairs(TYPE))]
    if any(map(is_named, classes)):
        reasoned = any(header.flag("reasoned") for header in headers)
        declarations.append(declared.Ontology(FilePath(name).name, reasoned, graph, at=start))
    return tuple(declarations)


def _check_terms(graph: Graph, report: Report) -> None:
    known = [local_name(term) for term in vocabulary().subjects if term.startswith(V)]
    terms = {V + name for name in known}
    for subject, predicate, term in graph:
        for iri in (predicate, term):
            if isinstance(iri, str) and iri.startswith(V) and iri not in terms:
                word = iri.removeprefix(V)
                report.error(
                    graph.locate(subject, word), f"unknown term '{word}'", suggest(word, known)
                )
    for subject, version in graph.pairs(V + "conformsTo"):
        if version != VERSION:
            message = f"this model is written in <{version}>, and only <{VERSION}> is known"
            report.error(graph.locate(subject), message, "open it with a newer Variantry")


class _Reader:
    def __init__(self, graph: Graph, report: Report) -> None:
        self._graph = graph
        self._report = report
        self._order = {subject: place for place, subject in enumerate(graph.subjects)}
        self._containers = {
            member: block for term in CONTAINMENT for block, member in graph.pairs(V + term)
        }
        self._placed: set[str] = set()
        self._builders: dict[str, Callable[[Subject, str], Declaration]] = {
            **dict.fromkeys(("Attribute", "BooleanAttribute", "Resource"), self._choice),
            **dict.fromkeys(ROLES, self._derived),
            **dict.fromkeys(
                ("ProductFamily", "Process", "Part", "Alternatives", "Operation"), self._block
            ),
            **dict.fromkeys(("Rule", "Default", "Test", *EXPECTATIONS), self._statement),
            **dict.fromkeys(("ValueList", "Category"), self._collection),
            **dict.fromkeys(TABLES, lambda subject, kind: grids.table(subject, TABLES[kind])),
            "Pool": self._pool,
            "Use": self._use,
            "Plant": self._plant,
            "Catalog": lambda subject, kind: grids.catalog(subject),
        }

    def model(self) -> list[Declaration]:
        members = [subject for subject in self._graph.subjects if self._kinds(subject)]
        model = list(self._members(each for each in members if each not in self._containers))
        # After an error members are left unread, and would seem to have no place.
        if not self._report.failed:
            self._check_cycles(members)
        if not self._report.failed:
            self._check_classless()
        return model

    def _check_cycles(self, members: list[str]) -> None:
        """Only a member in or below a cycle cannot be reached from the top level."""
        for each in members:
            if each not in self._placed:
                at = self._graph.locate(each)
                self._report.error(at, "this contains itself", "remove one 'has'")

    def _check_classless(self) -> None:
        links = {V + term for term in _MEMBER_TERMS}
        for subject, known in self._graph.subjects.items():
            if subject not in self._placed and not links.isdisjoint(known):
                self._report.error(self._graph.locate(subject), _NO_CLASS, _NO_CLASS_HINT)

    def _kinds(self, subject: str) -> list[str]:
        """Its classes of ours, without those that a more specific one implies."""
        classes = self._graph.nodes(subject, TYPE)
        for lower in classes:  # It grows by the classes above, since users may subclass ours.
            uppers = self._graph.nodes(lower, RDFS + "subClassOf")
            classes.extend(each for each in uppers if each not in classes)
        kinds = [kind for kind in classes if kind.removeprefix(V) in self._builders]
        implied = {
            upper for kind in kinds for upper in vocabulary().nodes(kind, RDFS + "subClassOf")
        }
        names = [kind.removeprefix(V) for kind in kinds if kind not in implied]
        return ["BooleanAttribute"] if set(names) == {"BooleanAttribute", "Resource"} else names

    def _members(self, iris: Iterable[str]) -> tuple[Declaration, ...]:
        """In the order of the file, except that those with a `position` sort among themselves."""
        built: list[Declaration] = []
        positioned: dict[int, Exact] = {}
        for iri in sorted(iris, key=lambda each: self._order.get(each, 0)):
            subject = Subject(self._graph, iri)
            try:
                position = subject.number("position")
                if position is not None:
                    positioned[len(built)] = position
                built.append(self._member(subject))
            except ModelError as error:
                self._report.add(error.diagnostics)
                built.append(declared.Unreadable(local_name(iri), at=subject.at))
        moved = dict(zip(positioned, sorted(positioned, key=positioned.__getitem__), strict=True))
        return tuple(built[moved.get(place, place)] for place in range(len(built)))

    def _member(self, subject: Subject) -> Declaration:
        kinds = self._kinds(subject.iri)
        if not kinds:
            raise subject.fault(_NO_CLASS, _NO_CLASS_HINT)
        if len(kinds) > 1:
            raise subject.fault(f"this is both {' and '.join(kinds)}", "keep one class")
        if subject.iri in self._placed or len(self._ancestry(subject.iri)) > _MAX_NESTING:
            raise subject.fault("this is in two blocks, or nested too deeply", "give it one place")
        self._placed.add(subject.iri)
        item = self._builders[kinds[0]](subject, kinds[0])
        subject.finish(kinds[0])
        return item

    def _body(self, subject: Subject) -> tuple[Declaration, ...]:
        return self._members(
            dict.fromkeys(each for term in CONTAINMENT for each in subject.links(term))
        )

    def _choice(self, subject: Subject, kind: str) -> Declaration:
        at = subject.at
        values = subject.values("value")
        catalog = subject.single("catalog")
        low, high, step = map(subject.number, ("minimum", "maximum", "step"))
        real = subject.flag("real")
        if real and (step is not None or low is None):
            raise subject.fault("a real attribute is a range without a step", "give its two bounds")
        domains: list[declared.ValueSet | declared.Range | declared.DomainName] = []
        if kind == "BooleanAttribute":
            domains.append(declared.DomainName("bool", at=at))
        if values:
            domains.append(declared.ValueSet(tuple(values), at=at))
        if catalog is not None:
            domains.append(declared.DomainName(str(catalog), at=at))
        if low is not None and high is not None:
            domains.append(declared.Range(low, high, step, real, at=at))
        is_half_a_range = (low is None or high is None) and {low, high, step} != {None}
        if len(domains) != 1 or is_half_a_range:
            hint = "give it values, a minimum and a maximum, or a catalog"
            raise subject.fault("an attribute needs exactly one domain", hint)
        return declared.Choice(subject.name, domains[0], label=subject.label, at=at)

    def _derived(self, subject: Subject, kind: str) -> Declaration:
        role: Any = ROLES[kind]
        expression = subject.expression(subject.text("expression"))
        common: dict[str, Any] = {"label": subject.label, "at": subject.at}
        if kind != "Aspect":
            return declared.Derived(subject.name, expression, role, **common)
        process, resources = subject.named("ofProcess"), subject.flag("ofResources")
        if resources and process is None:
            raise subject.fault("resources are those of a process", "add v:ofProcess")
        return declared.Aspect(subject.name, expression, role, process, resources, **common)

    def _pool(self, subject: Subject, kind: str) -> Declaration:
        return declared.Pool(
            subject.name, subject.formula("capacity"), label=subject.label, at=subject.at
        )

    def _use(self, subject: Subject, kind: str) -> Declaration:
        name = subject.named("pool")
        pool = Path((Step(name),), at=subject.at) if name else subject.path(subject.text("field"))
        return declared.Use(subject.formula("amount"), pool, at=subject.at)

    def _plant(self, subject: Subject, kind: str) -> Declaration:
        body = self._body(subject)
        for member in body:
            is_plant_table = getattr(member, "kind", "") in COLUMNS
            if not is_plant_table and not isinstance(member, declared.Unreadable):
                raise ModelError.at(member.at, "a plant has only its four tables", "move this out")
        if subject.all("handlingCost"):
            cost = subject.formula("handlingCost")
            body += (declared.Derived("handling_cost", cost, at=subject.at),)
        return declared.Plant(subject.name, body=body, label=subject.label, at=subject.at)

    def _collection(self, subject: Subject, kind: str) -> Declaration:
        common: dict[str, Any] = {"label": subject.label, "at": subject.at}
        if kind == "Category":
            return declared.Category(
                subject.name, tuple(map(str, subject.values("value"))), **common
            )
        # As the arguments of a call, the members parse as one expression.
        members = subject.expression(f"list({subject.text('expression')})")
        if not isinstance(members, Call):
            raise subject.fault("expected expressions with commas between", "check the parentheses")
        return declared.ValueList(subject.name, members.arguments, **common)

    def _statement(self, subject: Subject, kind: str) -> Declaration:
        at = subject.at
        title = local_name(subject.iri) if subject.label is None else subject.label
        if kind == "Test":
            return declared.Test(title, self._body(subject), at=at)
        in_test = "Test" in self._kinds(self._containers.get(subject.iri, ""))
        if in_test != (kind in EXPECTATIONS):
            raise subject.fault(
                f"misplaced {kind}", "a test holds what is given and expected, and only that"
            )
        expression = subject.expression(subject.text("expression"))
        if kind == "Default":
            return declared.Default(subject.path(subject.text("field")), expression, at=at)
        expectation: Any = EXPECTATIONS.get(kind)
        if expectation:
            return declared.Expectation(expectation, expression, at=at)
        return declared.Rule(title, expression, at=at)

    def _block(self, subject: Subject, kind: str) -> Declaration:
        name, body = subject.name, self._body(subject)
        common: dict[str, Any] = {"label": subject.label, "body": body, "at": subject.at}
        if kind == "ProductFamily":
            return declared.Product(name, **common)
        if kind == "Process":
            return declared.Process(name, subject.named("onPlant"), **common)
        after = tuple(self._predecessor(subject, each) for each in subject.links("after"))
        after += tuple(subject.path(str(text)) for text in subject.values("afterPath"))
        if kind == "Operation":
            when = subject.expression(subject.text("when")) if subject.all("when") else None
            return declared.Operation(name, after, when, **common)
        least, most = subject.count("minCount"), subject.count("maxCount")
        if kind == "Part":
            if least is not None and most is None:
                raise subject.fault(
                    "a repeated part needs a maxCount", "add one, or use v:optional true"
                )
            repeats = None if most is None else (least or 0, most)
            return declared.Part(name, subject.flag("optional"), repeats, after, **common)
        _check_alternatives(body)
        if most is None and not least:
            return declared.Group(name, "one" if least is None else "any", after, **common)
        counts = (least or 0, len(body) if most is None else most)
        return declared.Group(name, counts, after, **common)

    def _predecessor(self, subject: Subject, target: str) -> Path:
        """One that this file does not describe is looked for by its name, as in a text model."""

        def holds(block: Block, name: str) -> bool:
            members = (
                each for term in CONTAINMENT for each in self._graph.nodes(str(block.key), V + term)
            )
            return any(
                self._is_block(each) and Subject(self._graph, each).name == name for each in members
            )

        names = path_between(self._chain(subject.iri), self._chain(target), holds)
        return Path(tuple(map(Step, names)), at=subject.at)

    def _is_block(self, iri: str) -> bool:
        return bool({"Part", "Alternatives", "Operation"}.intersection(self._kinds(iri)))

    def _ancestry(self, iri: str) -> list[str]:
        """It and the blocks around it, outermost first. The limit ends a cycle."""
        iris = [iri]
        while iris[-1] in self._containers and len(iris) <= MAX_DEPTH:
            iris.append(self._containers[iris[-1]])
        return iris[::-1]

    def _chain(self, iri: str) -> list[Block]:
        chain = []
        for each in self._ancestry(iri):
            kinds = self._kinds(each)
            name = Subject(self._graph, each).name
            is_process, is_product = "Process" in kinds, "ProductFamily" in kinds
            chain.append(Block(each, name, is_process, is_product))
        return chain


def _check_alternatives(branches: Iterable[Declaration]) -> None:
    for branch in branches:
        is_plain = isinstance(branch, declared.Part) and not (branch.optional or branch.repeats)
        if not is_plain and not isinstance(branch, declared.Operation | declared.Unreadable):
            message = "an alternative is a plain part or an operation"
            raise ModelError.at(branch.at, message, "wrap it in a part")
