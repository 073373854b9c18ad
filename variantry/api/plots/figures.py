"""What all pictures share: users' text stays text, and a figure is saved whole or not at all."""

import io
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from variantry.files.output import PICTURE_SUFFIXES, check_target, write_atomically

VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For every text that holds a user's words: matplotlib would typeset what is between two `$`."""
GRID_OPACITY = 0.3
_DOTS_PER_INCH = 130


def save(figure: Figure, path: Path) -> None:
    """The name's suffix gives the format."""
    check_target(path, PICTURE_SUFFIXES)
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix.lower().removeprefix("."), dpi=_DOTS_PER_INCH)
    write_atomically(path, image.getvalue())
