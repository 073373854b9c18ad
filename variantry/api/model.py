"""Loading a model, and what can be asked of it as a whole.

Each method imports what it calls, so that loading a model waits for none of it.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from variantry.api.loaded.compiled_model import CompiledModel, load_from
from variantry.api.loaded.limits import (
    CHECK_SECONDS,
    CLICK_SECONDS,
    TEST_SECONDS,
    THOROUGH_CHECK_SECONDS,
    checked_limit,
    limited,
)
from variantry.api.order.configuration import Configuration
from variantry.api.results.core import Json, Solution
from variantry.files.input import Files
from variantry.kb.diagnostics import Diagnostic

if TYPE_CHECKING:
    from variantry.api.results.quotes import Quote, Review
    from variantry.api.results.reports import Difference, TestRun
    from variantry.api.solutions.work_orders import WorkOrder

_MEASURING_SHARE = 0.5
"""At most this much of a check's time is kept from the faults, to measure performance."""


class Model:
    """A compiled model of a product and its production.

    It is immutable, and safe to share between threads. `load` and `loads` make one. It is pickled
    as the bytes of its files, so that another process needs none of them.

    Examples:
        >>> model = variantry.load("examples/bicycle.vty")
        >>> model.configure().count()
        28
    """

    def __init__(self, compiled: CompiledModel) -> None:
        self._compiled = compiled

    def __repr__(self) -> str:
        return f"<Model {self._compiled.at.source.name}>"

    def _repr_html_(self) -> str:
        from variantry.api.results.notebook import page, table

        fields = self._compiled.knowledge.visible
        rows = (
            [each.path, each.label, "input" if each.is_input else each.role, each.type.kind]
            for each in fields
        )
        listed = table(("field", "label", "role", "type"), rows, len(fields))
        return page(f"Model {self._compiled.at.source.name}", listed)

    @property
    def warnings(self) -> list[Diagnostic]:
        """What was doubtful in the text. `check` looks for faults in its meaning as well."""
        return list(self._compiled.warnings)

    def configure(
        self, *, inputs: Mapping[str, object] | None = None, time_limit: float | None = None
    ) -> Configuration:
        """Start an order.

        Args:
            inputs: A value for each `input` of the model. One that is left out takes its default.
            time_limit: The seconds for each question that the order is asked; 20 by default.

        Returns:
            An order with no requirements.

        Raises:
            ModelError: An input is unknown, has a bad value, or has neither value nor default.
            ValueError: The limit is not positive.

        Examples:
            >>> model.configure().fields["frame"].values
            ['steel', 'aluminium', 'carbon']
        """
        return Configuration.of(self._compiled, time_limit, inputs)

    def open_order(
        self,
        path: str | os.PathLike[str],
        *,
        inputs: Mapping[str, object] | None = None,
        time_limit: float | None = None,
    ) -> Configuration:
        """Open a saved order, which may come from another version of the model.

        Args:
            path: A file that `Configuration.save` wrote, or a configuration of FeatureIDE.
            inputs: As for `configure`. They are the host's, and are not saved with an order.
            time_limit: As for `configure`.

        Returns:
            The order. Requirements that no longer hold are left out, and listed in `lapsed`.

        Raises:
            ModelError: The file cannot be read, or is no saved order.
            ValueError: The limit is not positive.

        Examples:
            >>> model.configure().require("motor").save("order.json")
            >>> model.open_order("order.json").requirements
            ['motor']
        """
        from variantry.api.order.reopening import reopened
        from variantry.api.order.saved import read_order

        requirements, choices = read_order(Path(path), self._compiled.knowledge.fields)
        return reopened(self.configure(inputs=inputs, time_limit=time_limit), requirements, choices)

    def review(
        self,
        quote: "Quote | Mapping[str, Any] | str | os.PathLike[str]",
        *,
        inputs: Mapping[str, object] | None = None,
        time_limit: float | None = None,
    ) -> "Review":
        """Say whether this model still allows a quote, and what has changed in it.

        Args:
            quote: A `Quote`, its dict, its JSON or its file, from any version of the model.
            inputs: Some to use instead of the quote's own, such as today's date.
            time_limit: In seconds; 20 by default.

        Returns:
            The review.

        Raises:
            LimitError: Time ran out.
            ModelError: It is no quote, or an input is faulty or has no value.

        Examples:
            >>> model.review(model.configure().quote()).status
            'same'
        """
        from variantry.api.order.quoting import review_of
        from variantry.api.results.quotes import Quote

        if isinstance(quote, str) and quote.lstrip().startswith("{"):
            quote = Quote.from_json(quote)
        elif isinstance(quote, str | os.PathLike):
            quote = Quote.open(quote)
        elif not isinstance(quote, Quote):
            quote = Quote.from_dict(quote)
        with limited(checked_limit(time_limit, CLICK_SECONDS)) as budget:
            return review_of(self._compiled, quote, inputs or {}, budget)

    def describe(self) -> Json:
        """Describe the model, for a program that shows it.

        Returns:
            JSON with the `fields`, their labels and domains, the `criteria`, the tree of
            blocks as `structure`, and a feature model's as `feature_roots` and `features`.

        Examples:
            >>> model.describe()["criteria"][0]
            {'name': 'price', 'maximize': False}
        """
        from variantry.api.analysis.description import described

        return described(self._compiled.knowledge)

    def batch(
        self,
        orders: Sequence[Sequence[str] | Mapping[str, Any]],
        *,
        choices: Mapping[str, object] | None = None,
        inputs: Mapping[str, object] | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        method: str = "auto",
        **options: Any,
    ) -> Iterator[tuple[int, Json]]:
        """Optimise many orders. It spawns processes, so guard your `__main__`.

        Args:
            orders: For each order, a list of requirements, or a mapping with any of
                `requirements`, `choices` and `inputs`.
            choices: For every order that does not give that field a choice of its own.
            inputs: Likewise.
            workers: The local processes; one for each usable CPU by default. With 1, or inside
                a daemonic process, this process runs the orders itself.
            scheduler: The address of a Dask scheduler, to use in their stead.
            method: As for `Configuration.optimize`.
            **options: Its other options, which apply to each order.

        Returns:
            For each order as it finishes, its place in `orders` and the JSON of its front. A
            faulty order has the status `error`, and the others go on.

        Raises:
            ModelError: A common choice or input is faulty, or a criterion is, or there is none.
            TypeError: An option is unknown.
            ValueError: The method is unknown, an option is out of range, or the scheduler is
                out of reach.

        Examples:
            >>> results = model.batch([{"choices": {"motor": True}}, ["days <= 2"]], workers=1)
            >>> [(place, front["status"]) for place, front in results]
            [(0, 'optimal'), (1, 'infeasible')]
        """
        from variantry.api.batch.requests import check_common, request_of
        from variantry.api.batch.runner import run_batch
        from variantry.api.optimize.optimization import Optimization, check_method

        check_method(method)
        # Made only for its checks, so that a bad option fails now and not once for each order.
        checked: Any = options | {"workers": workers}
        Optimization(self._compiled, self._compiled.base, (), checked)
        check_common(self._compiled, choices or {}, inputs or {})
        requests = [request_of(order, choices or {}, inputs or {}) for order in orders]
        return run_batch(self._compiled, requests, workers, scheduler, options | {"method": method})

    def work_order(self, solution: Solution) -> "WorkOrder":
        """Work out what the shop needs to make a solution.

        Args:
            solution: One of this model's, from `optimize` or `fill`.

        Returns:
            Its bill of materials and its routing.

        Raises:
            ValueError: It is no solution of this model.

        Examples:
            >>> work = model.work_order(model.configure().require("motor").fill())
            >>> [line.item for line in work.materials]
            ['Bicycle', 'frame', 'motor']
        """
        from variantry.api.solutions.work_orders import work_order

        return work_order(self._compiled.knowledge, solution)

    def test(self, *, time_limit: float | None = None) -> "TestRun":
        """Run the model's `test` blocks.

        Args:
            time_limit: The seconds for each expectation; 30 by default.

        Returns:
            The result of each block.

        Raises:
            ValueError: The limit is not positive.

        Examples:
            >>> tested = variantry.loads('''
            ... size: {s, m}
            ... test "Small is sold" { expect possible size == s }
            ... ''')
            >>> tested.test().status
            'passed'
        """
        from variantry.api.analysis.model_tests import run_tests

        return run_tests(self._compiled, checked_limit(time_limit, TEST_SECONDS))

    def diff(self, new: "Model", *, time_limit: float | None = None) -> "Difference":
        """Find what changes for customers, from this version to a new one.

        Args:
            new: The new version.
            time_limit: The seconds for the whole comparison; 60 by default.

        Returns:
            The difference. What could not be decided in time is in its `notes`.

        Raises:
            ValueError: The limit is not positive.

        Examples:
            >>> variantry.loads("size: {s, m}").diff(variantry.loads("size: {m, s}")).status
            'same'
        """
        from variantry.api.analysis.diff import Comparison

        return Comparison(self._compiled, new._compiled, checked_limit(time_limit, None)).run()

    def export(self, to: str) -> str:
        """Write the whole model as one text, with its imports and tables inside.

        Args:
            to: `vty`, `turtle`, `rdfxml`, `jsonld`, `uvl`, `dimacs`, `svg` for a picture, or
                `pot` for the template of a translation.

        Returns:
            The text. `uvl` and `dimacs` keep the solutions, and issue a `UserWarning` for each
            kind of thing that they leave out, such as criteria.

        Raises:
            ModelError: Something that restricts the solutions cannot be said in that format.
            ValueError: The format is unknown.

        Examples:
            >>> variantry.loads(model.export("turtle"), "bicycle.ttl").configure().count()
            28
        """
        from variantry.api.analysis.export import exported

        return exported(self._compiled, to)

    def check(
        self, *, thorough: bool = False, performance: bool = False, time_limit: float | None = None
    ) -> list[Diagnostic]:
        """Look for modelling faults, such as a value that no solution has.

        Args:
            thorough: Whether to look for redundant rules too.
            performance: Whether to measure the model too, and say what makes it hard.
            time_limit: In seconds; 10 by default, or 60 if it is thorough. Measuring adds 10.

        Returns:
            The faults and the `warnings`, in the order of their places. What is said of
            performance follows, with the severity `note` and its verdict first.

        Raises:
            ValueError: The limit is not positive.

        Examples:
            >>> faulty = variantry.loads('size: {s, m}\\nrule "No m": size != m')
            >>> [(fault.severity, fault.line) for fault in faulty.check()]
            [('warning', 1)]
            >>> model.check(performance=True)[0].message.partition(":")[0]
            'this model is easy to configure'
        """
        from variantry.kb.feature_tree import feature_tree
        from variantry.kb.resolve.unused_types import faults_of_unused_types
        from variantry.solver.interactive.faults import find_faults

        compiled, notes = self._compiled, []
        default = THOROUGH_CHECK_SECONDS if thorough else CHECK_SECONDS
        if performance:
            default += CHECK_SECONDS
        with limited(checked_limit(time_limit, default)) as budget:
            share = budget
            if performance:
                kept_back = min(CHECK_SECONDS, _MEASURING_SHARE * budget.remaining)
                share = budget.share(budget.remaining - kept_back)
            faults = find_faults(compiled.explainer, compiled.at, thorough, share)
            if performance:
                from variantry.solver.interactive.performance import performance_notes

                notes = performance_notes(compiled.base, compiled.at, budget)
        faults += feature_tree(compiled.knowledge).faults
        faults += faults_of_unused_types(compiled.knowledge.declarations, compiled.at)
        found = sorted([*self.warnings, *faults], key=attrgetter("file", "line", "column"))
        return found + notes


def compiled_of(model: Model) -> CompiledModel:
    """For the command line, the service and the rest of the API. It is not public."""
    return model._compiled


def load(
    path: str | os.PathLike[str],
    *,
    revision: str | None = None,
    data: Mapping[str, object] | None = None,
) -> Model:
    """Read and compile a model.

    Args:
        path: Its main file. The suffix tells the format.
        revision: A git revision. The file, its imports and its tables are read as they were then.
        data: For a file that the model names, what stands in for it. For a table, that is dicts, a
            DB-API cursor or a DataFrame; for an ontology, an rdflib Graph or an owlready2 ontology.
            It is read at once, and the file need not exist.

    Returns:
        The model.

    Raises:
        ModelError: The file cannot be read, the model or the data is faulty, or the model does not
            name a key of `data`. It lists every fault.

    Examples:
        >>> variantry.load("examples/bicycle.vty")
        <Model examples/bicycle.vty>
    """
    if revision is not None:
        from variantry.files.git import files_at

        files, name = files_at(revision, Path(path))
    else:
        files, name = Files(), str(Path(path))
    return Model(load_from(_with_data(files, name, data), name))


def loads(text: str, name: str = "<model>", *, data: Mapping[str, object] | None = None) -> Model:
    """Compile a model from a text.

    Args:
        text: The model.
        name: It stands for the text's file: for the format, the places of faults, and imports.
        data: As for `load`.

    Returns:
        The model.

    Raises:
        ModelError: The model or the data is faulty. It lists every fault.

    Examples:
        >>> variantry.loads("size: {s, m, l}").configure().count()
        3
        >>> woods = [{"name": "oak", "price": 90}, {"name": "pine", "price": 40.5}]
        >>> text = 'catalog Wood from "woods.csv"\\ntop: Wood\\nminimize price = top.price'
        >>> variantry.loads(text, data={"woods.csv": woods}).configure().fields["price"].min
        Decimal('40.5')
    """
    return Model(load_from(_with_data(Files(), name, data), name, text.encode(errors="replace")))


def _with_data(files: Files, name: str, data: Mapping[str, object] | None) -> Files:
    if data is None:
        return files
    from variantry.files.handed.stand_ins import FilesWithData

    return FilesWithData(files, name, data)
