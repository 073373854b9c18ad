"""What makes a model hard, in its author's words.

The verdict is measured: the first screen is worked out afresh, the choices first and then each
number, with a clock. The likely causes are read off the model: its widest group of rules, what is
rounded, and instances that are told apart. They are named on an easy model too, since it may grow.
"""

import re
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, is_dataclass
from operator import attrgetter

from variantry.kb.declarations import Default, Test
from variantry.kb.diagnostics import Diagnostic
from variantry.kb.evaluator import fields_behind
from variantry.kb.knowledge import Constraint, Field, KnowledgeBase
from variantry.kb.source import Position
from variantry.kb.syntax import Path
from variantry.kb.terms import Ref
from variantry.solver.compile.compilation import Compilation, NumericReading
from variantry.solver.interactive.domains import Domains
from variantry.solver.interactive.widest_group import widest_group
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.problem import Problem
from variantry.solver.workspace import ModelCaches

_EASY_SECONDS = 1.0
"""A first screen that comes sooner keeps nobody waiting, and later clicks build on it."""
_LEAST_SECONDS = 0.01
"""A shorter time is mostly noise."""
_COSTLY_SECONDS = 0.1
"""A bound that is proved sooner is not worth a note."""
_MOST_NOTES = 3
"""Of one kind. The author should start with the worst."""
_MOST_NAMES = 6
"""In one list. The rest are counted."""
_INSTANCE_NUMBER = re.compile(r"\[\d+\]")


@dataclass
class _Cost:
    """Of some fields that were worked out together, or that share a declaration."""

    fields: list[Field]
    seconds: float = 0
    proved: bool = True
    cut_short: bool = False
    """Whether time ran out. What depends on a plan may stay unproved however much there is."""


def performance_notes(base: Problem, at: Position, budget: Budget) -> list[Diagnostic]:
    """The verdict, and then its likely causes. There are none for a model with no solution."""
    compilation = base.compilation
    # What earlier questions have left in the caches would make everything look cheap.
    problem = Problem(ModelCaches(base.caches.propagators), compilation)
    root = problem.root(budget)
    if root is None:
        return []
    group = widest_group(compilation, root.store)
    costs = _measured(problem, budget)
    if costs is None:
        return []
    choices, *bounds = costs
    notes = [_verdict(choices, bounds, at)]
    if group is not None:
        notes.append(_group_note(*group))
    if choices.proved:
        notes += _bound_notes(bounds, compilation.knowledge)
    notes += _rounding_notes(compilation)
    notes += _instance_notes(compilation)
    return notes


def _measured(problem: Problem, budget: Budget) -> list[_Cost] | None:
    """The listed choices and needs, and then each other declaration. None if it is infeasible."""
    knowledge = problem.compilation.knowledge
    started = time.perf_counter()
    domains = Domains(problem, budget.remaining)
    if domains.feasible is False:
        return None
    choices = _Cost([], time.perf_counter() - started, proved=bool(domains.feasible))
    declared: dict[Position, _Cost] = {}
    for field in knowledge.visible:
        if domains.stage_of(field.path) == "choices":
            choices.fields.append(field)
        else:
            declared.setdefault(field.at, _Cost([])).fields.append(field)
    # The criteria go first, since every screen shows them and a hard bound takes others' time.
    others = sorted(declared.values(), key=lambda cost: not _is_criterion(cost.fields[0]))
    for cost in (choices, *others):
        started = time.perf_counter()
        for field in cost.fields:
            cost.proved &= domains.is_proved(field.path)
        cost.seconds += time.perf_counter() - started
        cost.cut_short = not cost.proved and not _follows_plan(cost.fields, knowledge)
    return [choices, *others]


def _follows_plan(some: Sequence[Field], knowledge: KnowledgeBase) -> bool:
    behind = fields_behind([Ref(field.path) for field in some], knowledge.fields)
    return any(field.is_planned or field.path in knowledge.reals for field in behind)


def _is_criterion(field: Field) -> bool:
    return field.role in ("minimize", "maximize")


def _verdict(choices: _Cost, bounds: Sequence[_Cost], at: Position) -> Diagnostic:
    seconds = sum(cost.seconds for cost in bounds)
    is_brief = choices.seconds + seconds < _EASY_SECONDS
    if is_brief and any(cost.cut_short for cost in (choices, *bounds)):
        return _note(at, "there was too little time to measure this model", "allow it more time")
    if not choices.proved:
        message = f"this model is hard: its choices are not settled after {_time(choices.seconds)}"
        return _note(at, message, "start with the widest group of rules")
    times = f"its choices are settled in {_time(choices.seconds)}"
    if bounds:
        times += f", and its bounds take {_time(seconds)}"
    unproved = [field for cost in bounds if not cost.proved for field in cost.fields]
    if unproved:
        times += f"; those of {_field_names(unproved)} are not proved"
    if is_brief:
        hint = "nothing needs to change; any other notes say where it would grow hard first"
        return _note(at, f"this model is easy to configure: {times}", hint)
    if choices.seconds >= seconds:
        hint = "start with the widest group of rules"
    else:
        hint = "start with the costliest bound"
    return _note(at, f"this model is slow to configure: {times}", hint)


def _group_note(rules: Sequence[Constraint], choices: Sequence[Field]) -> Diagnostic:
    names = [f'"{rule.name}" ({rule.at.source.name}:{rule.at.file_line})' for rule in rules]
    tied = f"ties {len(choices)} choices together ({_field_names(choices)})"
    hint = (
        "the work grows with the combinations that these rules must weigh at once: give their"
        " choices fewer values or instances, or let each rule read fewer of them"
    )
    return _note(rules[0].at, f"the widest group of rules {tied}: {_listed(names)}", hint)


def _bound_notes(bounds: Sequence[_Cost], knowledge: KnowledgeBase) -> Iterator[Diagnostic]:
    ranked = sorted(bounds, key=lambda cost: cost.seconds, reverse=True)
    for place, cost in enumerate(ranked[:_MOST_NOTES]):
        if cost.proved and cost.seconds < _COSTLY_SECONDS:
            continue
        field = cost.fields[0]
        rank = "the costliest bounds" if place == 0 else "costly bounds too"
        outcome = "proved in" if cost.proved else "not proved after"
        message = f"{_field_names(cost.fields)} has {rank}: {outcome} {_time(cost.seconds)}"
        yield _note(field.at, message, _cure_for_bound(field, knowledge))


def _cure_for_bound(field: Field, knowledge: KnowledgeBase) -> str:
    behind = fields_behind([Ref(field.path)], knowledge.fields)
    choices = [each for each in behind if each.domain is not None]
    if _follows_plan([field], knowledge):
        cure = "it depends on a plan or a real choice: have fewer operations, or a range with steps"
    elif field.domain is not None:
        cure = "give it a narrower range or a coarser step"
    else:
        cure = f"give what it reads fewer values ({_field_names(choices)})"
    if field.role != "derived":
        return cure
    return f"'configure --show choices' does not wait for it; or {cure}"


def _rounding_notes(compilation: Compilation) -> Iterator[Diagnostic]:
    """Only where the rounding starts: what is made from a rounded number is rounded too."""
    knowledge = compilation.knowledge
    rounded = {
        path
        for path, reading in compilation.readings.items()
        if isinstance(reading, NumericReading) and reading.value.form.error
    }
    tainted: set[str] = set()
    sources: dict[Position, list[Field]] = {}
    for field in knowledge.order:
        if not tainted.isdisjoint(field.reads):
            tainted.add(field.path)
        elif field.path in rounded:
            tainted.add(field.path)
            sources.setdefault(field.at, []).append(field)
    for at, instances in list(sources.items())[:_MOST_NOTES]:
        if instances[0].path in knowledge.reals:
            hint = "it is a real choice; a range with a step is exact"
        else:
            hint = "use fewer decimals, or avoid a fractional power or a division by a wide number"
        message = f"{_field_names(instances)} is rounded inside the solver, which slows proofs"
        yield _note(at, f"{message} about it and all that is made from it", hint)


def _instance_notes(compilation: Compilation) -> Iterator[Diagnostic]:
    knowledge = compilation.knowledge
    seen: set[str] = set()
    for block in knowledge.tree.descendants():
        name = block.name.casefold()
        if block.kind != "repeated" or block.switch is None or name in seen:
            continue
        seen.add(name)
        instances = range(1, len(block.children) + 1)
        numbers = [n for n in instances if (name, n) in compilation.repetitions.singled_out]
        if not numbers or len(instances) == 1:
            continue
        mentions = (
            path.at
            for path in _paths_in(knowledge.declarations)
            for step, number in path.steps
            if number is not None and step.casefold() == name
        )
        named = _listed([f"'{block.name}[{number}]'" for number in numbers])
        message = (
            f"a numbered path keeps {len(numbers)} of the {len(instances)} instances of"
            f" '{block.name}' from being interchangeable ({named}), so each is searched by itself"
        )
        hint = (
            "say it inside the part, or of all instances with sum, count, all or any;"
            " a rule that only puts instances in order is not needed for speed"
        )
        # A number in a table's header is in no path.
        counter = knowledge.fields[block.switch]
        yield _note(min(mentions, key=attrgetter("file_line"), default=counter.at), message, hint)


def _paths_in(nodes: Iterable[object]) -> Iterator[Path]:
    """Those that bear on what a solution is, which a default and a test do not."""
    pending = list(nodes)
    while pending:
        node = pending.pop()
        if isinstance(node, Path):
            yield node
        elif isinstance(node, tuple | list):
            pending += node
        elif is_dataclass(node) and not isinstance(node, Default | Test | Position):
            pending += (getattr(node, each.name) for each in fields(node))


def _note(at: Position, message: str, hint: str) -> Diagnostic:
    return Diagnostic.at(at, message, hint, "note")


def _field_names(some: Sequence[Field]) -> str:
    """The instances of a field go by one name, as in an aggregate."""
    instances: dict[str, list[str]] = {}
    for field in some:
        instances.setdefault(_INSTANCE_NUMBER.sub("", field.path), []).append(field.path)
    names = [paths[0] if len(paths) == 1 else name for name, paths in instances.items()]
    return _listed([f"'{name}'" for name in names])


def _listed(names: Sequence[str]) -> str:
    first = ", ".join(names[:_MOST_NAMES])
    return first if len(names) <= _MOST_NAMES else f"{first} and {len(names) - _MOST_NAMES} more"


def _time(seconds: float) -> str:
    return f"under {_LEAST_SECONDS} s" if seconds < _LEAST_SECONDS else f"{seconds:.2f} s"
