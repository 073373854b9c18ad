"""No command writes over a file that it reads."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from variantry import Model
from variantry.api.model import compiled_of

_WRITING_FLAGS = ("output", "save", "bom", "parts", "routing", "gantt", "layout", "plot", "odoo")


def files_of(model: Model) -> list[Path]:
    """Its own file comes first."""
    return list(map(Path, compiled_of(model).bundle.contents))


def protect(sources: Iterable[Path], flags: Namespace) -> None:
    """Raise `ValueError` if a flag would write one of these files, under any of its names."""
    named = [getattr(flags, flag, None) for flag in _WRITING_FLAGS]
    targets = [path for path in named if path and path.is_file()]
    for source in sources:
        for target in targets:
            if source.is_file() and target.samefile(source):
                raise ValueError(f"cannot write {target}: this command reads it; name another file")
