"""The command `diff`."""

import os
from argparse import Namespace
from collections.abc import Iterable, Iterator

import variantry
from variantry.api.results.core import Json
from variantry.cli.display.output import Status, say
from variantry.files.output import digits, to_json

_MOST_SHOWN = 24
_ENDINGS = {
    "same": (Status.DONE, "No difference for customers."),
    "different": (Status.NO, ""),
    "unknown": (Status.NO_ANSWER, "No difference was found, but none is ruled out."),
}


def diff(flags: Namespace) -> Status:
    difference = _load(flags.old).diff(_load(flags.new), time_limit=flags.time_limit)
    status, ending = _ENDINGS[difference.status]
    if flags.json:
        print(difference.to_json())
    else:
        say("\n".join(filter(None, [*_lines(difference), ending])))
    return status


def _load(name: str) -> variantry.Model:
    revision, colon, path = name.partition(":")
    return (
        variantry.load(path, revision=revision)
        if colon and not os.path.exists(name)
        else variantry.load(name)
    )


def _text(value: object) -> str:
    return value if isinstance(value, str) else "absent" if value is None else to_json(value)


def _listed(values: Iterable[object]) -> str:
    texts = list(map(_text, values))
    rest = len(texts) - _MOST_SHOWN
    return ", ".join(texts[:_MOST_SHOWN]) + f", and {rest:,} more" * (rest > 0)


def _lines(difference: variantry.Difference) -> Iterator[str]:
    for kind, paths in difference.fields.items():
        yield f"Fields {kind}: {_listed(paths)}" * bool(paths)
    for path, entry in difference.values.items():
        if "old" in entry:
            yield "Range of {}: {}..{} -> {}..{}".format(
                path, *map(_text, entry["old"] + entry["new"])
            )
        else:
            yield from (
                f"Values {kind}, {path}: {_listed(own)}" for kind, own in entry.items() if own
            )
    yield f"Defaults changed: {_listed(difference.defaults)}" * bool(difference.defaults)
    old, new = difference.products
    if old is not None and new is not None and difference.status != "same":
        yield f"Products: {digits(old)} -> {digits(new)}"
    yield from _products("Products gained", difference.gained)
    yield from _products("Products lost", difference.lost)
    for path, change in difference.changed.items():
        yield from _products(
            f"Products whose {path} changed",
            change,
            f": {_text(change.old)} -> {_text(change.new)}",
        )
    if difference.front and difference.status != "same":
        yield from _front(difference.front)
    yield from (f"Note: {note}." for note in difference.notes)


def _products(heading: str, change: variantry.Change, suffix: str = "") -> Iterator[str]:
    if change.example is not None:
        yield f"{heading}: {'some' if change.count is None else digits(change.count)}"
        choices = _listed(f"{path} = {_text(value)}" for path, value in change.example.items())
        yield f"  for example {choices}{suffix}"


def _front(front: Json) -> Iterator[str]:
    heading = "Front" if front["proved"] else "Front, as far as it was found"
    if not front["moved"]:
        yield f"{heading}: unchanged"
        return
    sizes = f"{len(front['old'])} -> {len(front['new'])} points"
    yield f"{heading}: {sizes}, {front['kept']} of them unchanged"
    yield from (
        f"  best {name}: {_text(old)} -> {_text(new)}" for name, (old, new) in front["best"].items()
    )
