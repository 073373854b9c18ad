"""CP-SAT's process. A request is a model and its parameters, both in protobuf's text format.

Each solution is reported as it comes, with the bound at that time. The answer is the status and
the last bound.
"""

import math
from typing import Any

from ortools.sat.python import cp_model_helper

from variantry.solver.external.child import Parent


class _Reporter(cp_model_helper.SolutionCallback):
    def __init__(self, parent: Parent) -> None:
        super().__init__()
        self._parent = parent

    def OnSolutionCallback(self) -> None:  # noqa: N802 (OR-Tools names it)
        response = self.Response()  # type: ignore[no-untyped-call]
        self._parent.report((list(response.solution), response.best_objective_bound))


def _solve(parent: Parent, request: Any) -> tuple[str, float]:
    model, parameters = cp_model_helper.CpModelProto(), cp_model_helper.SatParameters()
    if not (model.parse_text_format(request[0]) and parameters.parse_text_format(request[1])):
        return "UNREADABLE", 0.0
    solver, reporter = cp_model_helper.SolveWrapper(), _Reporter(parent)
    solver.set_parameters(parameters)
    solver.add_solution_callback(reporter)
    bounds = [-math.inf]
    solver.add_best_bound_callback(bounds.append)
    parent.on_stop = solver.stop_search
    if parent.stopped:
        solver.stop_search()
    response = solver.solve(model)  # type: ignore[no-untyped-call]
    # A search that was stopped before it began leaves a zero in the response.
    if response.status.name == "UNKNOWN":
        return "UNKNOWN", max(bounds)
    return response.status.name, response.best_objective_bound


if __name__ == "__main__":
    caller = Parent()
    caller.serve(lambda request: _solve(caller, request))
