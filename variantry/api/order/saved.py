"""An order's requirements in a versioned JSON file."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from variantry.files.input import decode, read_bytes, start_of
from variantry.files.output import write_atomically
from variantry.kb.diagnostics import ModelError
from variantry.kb.source import Position

FORMAT = "variantry-order"
VERSION = 1


def write_order(path: str | os.PathLike[str], model: str, requirements: Sequence[str]) -> None:
    """The model's name is only a note for the reader: any model may open the order."""
    order = {
        "format": FORMAT,
        "version": VERSION,
        "model": Path(model).name,
        "requirements": requirements,
    }
    write_atomically(Path(path), (json.dumps(order, indent=2, ensure_ascii=False) + "\n").encode())


def read_order(path: Path) -> list[str]:
    """The requirements. Raises `ModelError` if the file is no saved order."""
    source = decode(read_bytes(path, start_of(path)), str(path))
    start, hint = Position(source), "an order is a file that 'configure --save' wrote"
    try:
        order = json.loads(source.text)
    except json.JSONDecodeError as error:
        at = Position(source, error.lineno, error.colno)
        raise ModelError.at(at, f"this is not JSON: {error.msg}", hint) from None
    except (RecursionError, ValueError):
        # It is nested too deeply, or has a number that is too long.
        order = None
    if not isinstance(order, dict) or order.get("format") != FORMAT:
        raise ModelError.at(start, "this is not a saved order", hint)
    if order.get("version") != VERSION:
        message = f"this order has version {order.get('version')}, and only {VERSION} is known"
        raise ModelError.at(start, message, "open it with a newer Variantry")
    requirements = order.get("requirements")
    if not isinstance(requirements, list) or any(
        not isinstance(text, str) for text in requirements
    ):
        raise ModelError.at(start, "'requirements' must be a list of strings", hint)
    return requirements
