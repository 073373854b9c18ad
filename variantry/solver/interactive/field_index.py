"""A model's visible fields, sorted by the work that it takes to know what they can be."""

from variantry.solver.compile.compilation import Compilation
from variantry.solver.compile.tabulations import Tabulation


class FieldIndex:
    """Filtering has three stages: the choices and needs, other listed fields, and what is planned.

    `stages` has the variables that the first two filter, and `stage_of` each field that is not
    in the first. `numbers` are the wide ones that no plan bears on: the choices, then the criteria,
    then the rest. `planned` has the criteria first, too.
    """

    def __init__(self, compilation: Compilation) -> None:
        network, knowledge = compilation.network, compilation.knowledge
        after_plans = network.downstream(network.planned)
        self.stages: dict[str, list[int]] = {"choices": [], "derived": []}
        self.stage_of: dict[str, str] = {}
        self.numbers: list[str] = []
        self.planned: list[str] = []
        order = {"choice": 0, "need": 0, "minimize": 1, "maximize": 1}
        chosen: set[int] = set()
        for field in sorted(knowledge.visible, key=lambda each: order.get(each.role, 2)):
            reading = compilation.readings[field.path]
            listed = isinstance(reading, Tabulation)
            if isinstance(reading, Tabulation):
                variables = reading.scope
            else:
                variables = (reading.value.var, *reading.present.scope)
            if not after_plans.isdisjoint(variables):
                self.stages.setdefault("planned", [])
                self.stage_of[field.path] = "planned"
                self.planned.append(field.path)
            elif not listed:
                self.numbers.append(field.path)
            elif field.role in ("choice", "need"):
                chosen.update(variables)
                self.stages["choices"] += variables
            elif not chosen.issuperset(variables):
                self.stage_of[field.path] = "derived"
                self.stages["derived"] += variables
        self.rank = {path: place for place, path in enumerate(self.numbers)}
        self.stages = {stage: list(dict.fromkeys(each)) for stage, each in self.stages.items()}
