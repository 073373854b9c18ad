"""The exact schedule that a rounded one stands for.

An operation starts when it is ready, or just as another one frees its pool. So the rounded starts
need only tell who waits for whom, and the evaluator computes the times from that.
"""

from collections.abc import Mapping
from typing import Any

from variantry.kb.capacity import Job
from variantry.kb.evaluator import Evaluation, Values, fields_behind
from variantry.kb.knowledge import KnowledgeBase
from variantry.kb.values import Number

Waits = dict[Job, list[Job]]
"""For each operation, those of its pools that have ended when it starts."""


def exact_starts(
    knowledge: KnowledgeBase, columns: Mapping[str, Values], size: int, tolerance: Number
) -> dict[str, list[Any]]:
    """A column for each slot. Rounded times that are within `tolerance` count as one moment."""
    assert knowledge.shop is not None
    jobs = [job for job in knowledge.shop.jobs if job.slot]
    amounts = [amount for pool in knowledge.pools for amount in pool.demands.values()]
    fields = fields_behind([*(job.end for job in jobs), *amounts], knowledge.fields)
    timed = [field for field in fields if field.path in knowledge.shop.timed]
    evaluation = Evaluation(fields, columns, size)
    waits = _waits(knowledge, evaluation, size, tolerance)
    slots: dict[str, list[Any]] = {str(job.slot): [0] * size for job in jobs}
    # Each round settles at least one more operation of every chain of waits.
    for _ in jobs:
        evaluation.update(timed, {**columns, **slots})
        ends: dict[Job, Any] = {job: evaluation.of(job.end) for job in jobs}
        earlier, slots = slots, {}
        for job in jobs:
            slots[str(job.slot)] = [
                max((ends[other][row] for other in waits[row].get(job, ())), default=0)
                for row in range(size)
            ]
        if slots == earlier:
            break
    return slots


def _waits(
    knowledge: KnowledgeBase, evaluation: Evaluation, size: int, tolerance: Number
) -> list[Waits]:
    """Who waits for whom, in each candidate."""
    found: list[Waits] = [{} for _ in range(size)]
    for pool in knowledge.pools:
        columns: dict[Job, Any] = {
            job: list(zip(*map(evaluation.of, (job.start, job.end, amount)), strict=True))
            for job, amount in pool.demands.items()
        }
        for row, waits in enumerate(found):
            holders = []
            for job, column in columns.items():
                start, end, amount = column[row]
                if amount and start < end:
                    holders.append((job, start, end))
            for job, start, _ in holders:
                waits.setdefault(job, []).extend(
                    other
                    for other, began, ended in holders
                    if began < start and ended <= start + tolerance
                )
    return found
