"""The one place where files, JSON and CSV are written."""

import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def write_atomically(path: Path, content: bytes) -> None:
    """A failed write leaves the old file whole."""
    if path.exists() and not path.is_file():
        path.write_bytes(content)
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.urandom(6).hex()}")
    try:
        draft.write_bytes(content)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def check_target(path: Path | None, suffixes: Sequence[str]) -> None:
    """Refuse a bad name before the work, not after it."""
    if path is not None and path.suffix.lower() not in suffixes:
        raise ValueError(f"cannot write {path}: its name must end in {' or '.join(suffixes)}")
    if path is not None and (path.is_dir() or not path.parent.is_dir()):
        raise ValueError(f"cannot write {path}: it must be a file in a folder that exists")


def _as_float(number: object) -> float:
    if not isinstance(number, Decimal) or repr(near := float(number)) != f"{number:f}":
        raise TypeError
    return near


_ENCODER = json.JSONEncoder(default=_as_float, check_circular=False)


def to_json(data: object) -> str:
    """The standard encoder is quick, but only takes a Decimal whose digits a float keeps."""
    with suppress(TypeError):
        return _ENCODER.encode(data)
    if isinstance(data, dict):
        return "{" + ", ".join(f"{_key(k)}: {to_json(v)}" for k, v in data.items()) + "}"
    if isinstance(data, list | tuple):
        return "[" + ", ".join(map(to_json, data)) + "]"
    return f"{data:f}" if isinstance(data, Decimal) else json.dumps(data)


def _key(key: object) -> str:
    """JSON's keys are text, also where they stand for a number."""
    return json.dumps(key if isinstance(key, str) else to_json(key))


def to_csv(rows: Iterable[Iterable[object]]) -> str:
    """No text in it can become a formula."""
    import csv
    import io

    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, dict):
        value = "; ".join(
            f"{k} = {v if isinstance(v, str) else to_json(v)}" for k, v in value.items()
        )
    if not isinstance(value, str):
        return "" if value is None else to_json(value)
    risky = value.lstrip()[:1] in ("=", "+", "-", "@") or value[:1] in ("\t", "\r")
    return f"'{value}" if risky else value
