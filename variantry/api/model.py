"""Loading a model, and what can be asked of it as a whole."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from variantry.api.loaded import compiled_model
from variantry.api.loaded.compiled_model import CompiledModel
from variantry.api.loaded.limits import (
    CHECK_SECONDS,
    DIFF_SECONDS,
    TEST_SECONDS,
    THOROUGH_CHECK_SECONDS,
    checked_limit,
    limited,
)
from variantry.api.order.configuration import Configuration
from variantry.api.results.core import Conflict, Json, Solution
from variantry.files.input import Files
from variantry.kb.diagnostics import Diagnostic, ModelError

if TYPE_CHECKING:
    from variantry.api.results.reports import Difference, TestRun
    from variantry.api.solutions.work_orders import WorkOrder


class Model:
    """Immutable, and safe to share between threads. `load` and `loads` make one."""

    def __init__(self, compiled: CompiledModel) -> None:
        self._compiled = compiled
        self._bundle = compiled.bundle

    def __repr__(self) -> str:
        return f"<Model {self._compiled.at.source.name}>"

    @property
    def _digest(self) -> str:
        return self._compiled.digest

    @property
    def warnings(self) -> list[Diagnostic]:
        """What was doubtful in the text. `check` looks for faults in its meaning as well."""
        return list(self._compiled.warnings)

    def configure(self, *, time_limit: float | None = None) -> Configuration:
        """An order with no requirements. The limit applies to each question that it is asked."""
        return Configuration.of(self._compiled, time_limit)

    def open_order(
        self, path: str | os.PathLike[str], *, time_limit: float | None = None
    ) -> Configuration:
        """A saved order. Requirements that no longer hold are left out, and listed in `lapsed`."""
        from variantry.api.order.saved import read_order

        requirements, order = read_order(Path(path)), self.configure(time_limit=time_limit)
        try:
            return order.require(*requirements)
        except (Conflict, ModelError):
            lapsed = {}
        for text in requirements:
            try:
                order = order.require(text)
            except Conflict as conflict:
                lapsed[text] = str(conflict)
            except ModelError as error:
                lapsed[text] = "; ".join(f"{d.message} ({d.hint})" for d in error.diagnostics)
        return order._noting(lapsed)

    def describe(self) -> Json:
        """The fields with their labels and domains, the criteria, and the tree of blocks."""
        from variantry.api.analysis.description import described

        return described(self._compiled.knowledge)

    def batch(
        self,
        orders: Sequence[Sequence[str]],
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        method: str = "auto",
        **options: Any,
    ) -> Iterator[tuple[int, Json]]:
        """Optimise each list of requirements. Yields its place and its JSON, as each finishes."""
        from variantry.api.batch.runner import run_batch
        from variantry.api.optimize.optimization import Optimization, check_method

        check_method(method)
        checked: Any = options | {"workers": workers}
        Optimization(self._compiled, self._compiled.base, (), checked)
        return run_batch(self._compiled, orders, workers, scheduler, options | {"method": method})

    def work_order(self, solution: Solution) -> "WorkOrder":
        """The bill of materials and the routing of a solution of this model."""
        from variantry.api.solutions.work_orders import work_order

        return work_order(self._compiled.knowledge, solution)

    def test(self, *, time_limit: float | None = None) -> "TestRun":
        """Run the model's `test` blocks. The limit applies to each expectation."""
        from variantry.api.analysis.model_tests import run_tests

        return run_tests(self._compiled, checked_limit(time_limit, TEST_SECONDS))

    def diff(self, new: "Model", *, time_limit: float | None = None) -> "Difference":
        """What changes for customers, from this version to the new one."""
        from variantry.api.analysis.diff import Comparison

        return Comparison(self, new, checked_limit(time_limit, None) or DIFF_SECONDS).run()

    def export(self, to: str) -> str:
        """The whole model as one text: `vty`, `turtle`, `rdfxml`, `jsonld`, or a picture: `svg`."""
        from variantry.api.analysis.export import exported

        return exported(self._compiled, to)

    def check(self, *, thorough: bool = False, time_limit: float | None = None) -> list[Diagnostic]:
        """The warnings, and the modelling faults. `thorough` looks for redundant rules too."""
        from variantry.solver.interactive.faults import find_faults

        default = THOROUGH_CHECK_SECONDS if thorough else CHECK_SECONDS
        with limited(checked_limit(time_limit, default)) as budget:
            faults = find_faults(self._compiled.explainer, self._compiled.at, thorough, budget)
        return sorted([*self.warnings, *faults], key=lambda d: (d.file, d.line, d.column))


def compiled_of(model: Model) -> CompiledModel:
    """For the command line, the service and the rest of the API. It is not public."""
    return model._compiled


def load(path: str | os.PathLike[str], *, revision: str | None = None) -> Model:
    """Read and compile a model. Raises `ModelError` with every fault that it has.

    With a git `revision`, the file, its imports and its tables are read as they were then.
    """
    if revision is not None:
        from variantry.files.git import files_at

        return load_from(*files_at(revision, Path(path)))
    return load_from(Files(), str(Path(path)))


def loads(text: str, name: str = "<model>") -> Model:
    """The same for a text. `name` stands for its file: for the format, places and imports."""
    return load_from(Files(), name, text.encode(errors="replace"))


def unpack(name: str, contents: Mapping[str, bytes]) -> Model:
    return Model(compiled_model.unpack(name, contents))


def load_from(files: Files, name: str, content: bytes | None = None) -> Model:
    return Model(compiled_model.load_from(files, name, content))
