"""What the commands that take requirements have in common."""

import sys
import time
from argparse import Namespace

import variantry
from variantry.api.loaded.limits import checked_limit
from variantry.api.results.core import Json
from variantry.cli.display.output import Status, show_diagnostics, warn
from variantry.files.output import to_json


class Session:
    """A loaded model, the order that the flags describe, and the clock."""

    def __init__(self, flags: Namespace) -> None:
        self._flags = flags
        self._time_limit = checked_limit(flags.time_limit, None)
        self.model = variantry.load(flags.model)
        self._lapsed: dict[str, str] = {}
        show_diagnostics(self.model.warnings, sys.stderr)
        self.started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def remaining(self, share: float = 1.0) -> float | None:
        return self._time_limit and max(0.001, share * (self._time_limit - self.elapsed))

    def order(self) -> variantry.Configuration:
        order, saved, target = self.model.configure(), self._flags.order, self._flags.save
        if saved:
            order = self.model.open_order(saved, time_limit=self.remaining(0.5))
            self._lapsed = order.lapsed
        for requirement, reason in self._lapsed.items():
            warn(f"warning: '{requirement}' no longer holds, and is left out: {reason}")
        if self._flags.require:
            order = order.within(self.remaining(0.8)).require(*self._flags.require)
        if target and self._lapsed and target.resolve() == saved.resolve():
            raise ValueError(f"saving over {target} would lose requirements; use another name")
        if target:
            order.save(target)
        return order.within(self.remaining())

    def print_json(self, result: Json) -> None:
        print(to_json(result | {"lapsed": self._lapsed} if self._lapsed else result))

    def status(self, answer: str) -> Status:
        if answer == "unknown":
            return Status.NO_ANSWER
        return Status.NO if answer == "infeasible" or self._lapsed else Status.DONE
