"""What the commands that take requirements have in common."""

import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import variantry
from variantry.api.loaded.limits import TimeLimit, checked_limit
from variantry.api.model import compiled_of
from variantry.api.order.state import assuming
from variantry.api.results.core import Json
from variantry.cli.display.output import Status, show_diagnostics, warn
from variantry.cli.targets import files_of, protect
from variantry.files.output import to_json

# Making the order must leave time for the question that is asked about it.
_OPENING_SHARE = 0.5
"""Of the time that is left, for each check of a saved order's requirements."""
_REQUIRING_SHARE = 0.8
"""Of the time that is left then, to find whether the flags' requirements conflict."""
_START_SECONDS = 0.05
"""About what Python itself takes to start and to exit."""
_LEAST_SECONDS = 0.15
"""The question gets this much, or its whole limit, even if loading has used the limit up."""


class Session:
    """A loaded model, the order that the flags describe, and what is left of the time limit."""

    def __init__(self, flags: Namespace) -> None:
        self._flags = flags
        seconds = checked_limit(flags.time_limit, None)
        self.model = variantry.load(flags.model)
        protect(files_of(self.model), flags)
        self._lapsed: dict[str, str] = {}
        show_diagnostics(self.model.warnings, sys.stderr)
        if seconds is not None:
            seconds = _left_after_loading(seconds, time.perf_counter() - flags.started)
        self._limit = TimeLimit(seconds)
        self._seconds_before_pause = 0.0

    @property
    def inputs(self) -> dict[str, object]:
        return dict(self._flags.input)

    @property
    def outputs(self) -> set[str]:
        """The derived values that are made to be read: texts, and those that are `@shown`."""
        fields = compiled_of(self.model).named_fields.values()
        return {each.path for each in fields if each.type.kind == "text" or each.annotations.shown}

    @property
    def elapsed(self) -> float:
        """The seconds since the model was loaded, without the pauses."""
        return self._seconds_before_pause + self._limit.elapsed

    def remaining(self) -> float | None:
        return self._limit.remaining()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Time in this block does not count: afterwards, what was left is the new limit."""
        left = self._limit.remaining()
        self._seconds_before_pause = self.elapsed
        yield
        self._limit = TimeLimit(left)

    def order(self) -> variantry.Configuration:
        """The saved order with the flags' requirements. It is saved too, if the flags say so."""
        saved, target = self._flags.order, self._flags.save
        if saved:
            seconds = self._limit.remaining(_OPENING_SHARE)
            order = self.model.open_order(saved, inputs=self.inputs, time_limit=seconds)
            self._lapsed = order.lapsed
        else:
            order = self.model.configure(inputs=self.inputs)
        for requirement, reason in self._lapsed.items():
            warn(f"warning: '{requirement}' no longer holds, and is left out: {reason}")
        if self._flags.require or self._flags.choose:
            order = order.within(self._limit.remaining(_REQUIRING_SHARE))
            # The choices go in without a search, since `require` searches for both.
            order = assuming(order, (), dict(self._flags.choose)).require(*self._flags.require)
        if target:
            if saved and target.resolve() == saved.resolve():
                self._check_overwriting(target)
            order.save(target)
        return order.within(self.remaining())

    def _check_overwriting(self, path: Path) -> None:
        from variantry.api.order.saved import is_configuration

        if self._lapsed:
            raise ValueError(f"saving over {path} would lose requirements; use another name")
        if is_configuration(path):
            raise ValueError(f"FeatureIDE could no longer read {path}; save under another name")

    def warn_of_open_dates(self, filled: "variantry.FilledOrder | variantry.Quote") -> None:
        from variantry.api.order.filling import open_dates

        for path in open_dates(compiled_of(self.model), filled.choices, filled.sources):
            hint = "give it with --choose, or write a default for it"
            warn(f"warning: nobody chose '{path}', so it is {filled.choices[path]}; {hint}")

    def print_json(self, result: Json) -> None:
        print(to_json(self.with_lapsed(result)))

    def with_lapsed(self, result: Json) -> Json:
        """The result, and any requirements of the saved order that were left out."""
        return result | {"lapsed": self._lapsed} if self._lapsed else result

    def status(self, answer: str) -> Status:
        """The exit status. An answer to less than the saved order is no plain yes."""
        if answer == "unknown":
            return Status.NO_ANSWER
        if answer == "infeasible" or self._lapsed:
            return Status.NO
        return Status.DONE


def _left_after_loading(seconds: float, loading: float) -> float:
    """The limit is for the whole command, but loading cannot be cut short."""
    if loading > seconds > _LEAST_SECONDS:
        warn(f"warning: loading the model took {loading:.1f} s, which is over the time limit")
    return max(seconds - loading - _START_SECONDS, min(seconds, _LEAST_SECONDS))
