"""A type's text is resolved only where a part has that type. A *sample* is a part made for that."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from variantry.kb.declarations import Declaration, Part, PartType, TypeUse, everything
from variantry.kb.diagnostics import Diagnostic, ModelError, Report
from variantry.kb.resolve.part_types import use_of
from variantry.kb.resolve.retyping import resolve
from variantry.kb.source import Position

SAMPLE = "`sample of "
"""How a sample's name starts. No model's name can."""


def types_in(model: Iterable[Declaration]) -> list[str]:
    return [item.name for item in everything(model) if isinstance(item, PartType)]


def samples_of(types: Iterable[str], at: Position) -> list[Part]:
    """Each is repeated, so that `index` has a meaning. Its parameters get no values."""
    return [Part(SAMPLE + name, repeats=(1, 1), type=TypeUse(name, at=at), at=at) for name in types]


def faults_of_unused_types(model: Sequence[Declaration], at: Position) -> list[Diagnostic]:
    """Warnings of the unknown names and values in them. The model itself must be sound.

    They are no errors, since an imported type may read names that only its users declare. Other
    faults are left out: they may come from a sample's place, or from its lack of arguments.
    """
    named = {use.name for use in map(use_of, everything(model)) if use}
    # A type that only an unused one names is reached through that one's sample.
    samples = samples_of((name for name in types_in(model) if name not in named), at)
    if not samples:
        return []
    try:
        resolve([*model, *samples], at, Report())
    except ModelError as error:
        return [
            _as_warning(each) for each in error.diagnostics if each.message.startswith("unknown ")
        ]
    return []


def _as_warning(fault: Diagnostic) -> Diagnostic:
    message = f"{fault.message}, in a type that no part uses"
    # The author cannot write a path that leads through a sample.
    hint = "declare it, or correct its spelling" if SAMPLE in fault.hint else fault.hint
    return replace(fault, severity="warning", message=message, hint=hint)
