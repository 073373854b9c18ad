"""The file that a batch's results are appended to, and that a later run goes on from.

Each record has a key, made from the model, the criteria and the order. A record is there whole or
not at all: a torn one, from a run that was killed, is cut off.
"""

import fcntl
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from variantry.api.results.core import Json
from variantry.files.output import to_csv, to_json, write_atomically

SUFFIXES = (".jsonl", ".ndjson", ".csv")
_FIRST_COLUMNS = ["id", "status", "solution", "solutions"]
_CELL = re.compile(r',(?:"((?:[^"]++|"")*+)"|([^,]*))')


class ResultFile:
    """`keys` are those of the orders at hand, each with its id. `done` gives the status of some."""

    def __init__(
        self, path: Path, criteria: list[str], run: str, keys: Mapping[str, object]
    ) -> None:
        self._path, self._criteria = path, criteria
        self._is_csv = path.suffix.lower() == ".csv"
        columns = [*_FIRST_COLUMNS, *criteria, "choices", "message", "key"]
        self._header = to_csv([columns]).encode() if self._is_csv else b""
        self._lock()
        content = path.read_bytes()
        ids = {str(name) for name in keys.values()}
        self.done: dict[str, str] = {}
        kept = [self._header]
        for name, key, status, text in self._records(content):
            if not key.startswith(run):
                raise ValueError(
                    f"{path} holds results of another model or other criteria; name a new file"
                )
            # An order that has been corrected since is run again, in place of its old result.
            if key in keys or name not in ids:
                self.done[key] = status
                kept.append(text)
        if b"".join(kept) != content:
            write_atomically(path, b"".join(kept))
            self._lock()

    def _lock(self) -> None:
        self._file = self._path.open("ab", buffering=0)
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another run is writing to {self._path}") from None

    def _records(self, content: bytes) -> Iterator[tuple[str, str, str, bytes]]:
        whole = content.rpartition(b"\n")[0]
        lines = [line + b"\n" for line in whole.split(b"\n")] if whole else []
        opening = self._header or b'{"id": '
        try:
            if not (content.startswith(opening) or opening.startswith(content)):
                raise ValueError
            yield from self._rows(lines[1:]) if self._is_csv else map(_record, lines)
        except (ValueError, LookupError, TypeError):
            raise ValueError(
                f"{self._path} is not the result of such a batch; name a new file"
            ) from None

    def _rows(self, lines: list[bytes]) -> Iterator[tuple[str, str, str, bytes]]:
        """An order has a row for each solution, and no cell holds a line break."""
        first = 0
        for last, line in enumerate(lines, 1):
            row = _cells(line.decode())
            if row[2] in ("", row[3]):
                yield row[0].removeprefix("'"), row[-1], row[1], b"".join(lines[first:last])
                first = last

    def append(self, record: Json) -> None:
        text = self._table(record) if self._is_csv else to_json(record) + "\n"
        data = text.encode(errors="backslashreplace")
        while data:
            data = data[self._file.write(data) :]

    def _table(self, record: Json) -> str:
        solutions, message = record.get("solutions", []), record.get("message")
        if conflict := record.get("conflict"):
            rules = "; ".join(rule["name"] for rule in conflict["rules"])
            message = f"no solution meets {' and '.join(conflict['requirements'])}: {rules}"
        rows = [
            [
                n,
                len(solutions),
                *map(each["criteria"].get, self._criteria),
                to_json(each["choices"]),
            ]
            for n, each in enumerate(solutions, 1)
        ] or [[None, 0, *[None] * len(self._criteria), None]]
        name, note = (
            " ".join(v.splitlines()) if isinstance(v, str) else v for v in (record["id"], message)
        )
        return to_csv([name, record["status"], *row, note, record["key"]] for row in rows)

    def close(self) -> None:
        self._file.close()


def _cells(line: str) -> list[str]:
    """`csv.reader` refuses a cell over 128 kB, and that limit belongs to the whole process."""
    # With a comma before each cell, an empty first one is found like any other.
    found = _CELL.findall("," + line.rstrip("\r\n"))
    return [quoted.replace('""', '"') or plain for quoted, plain in found]


def _record(line: bytes) -> tuple[str, str, str, bytes]:
    record = json.loads(line)
    return str(record["id"]), str(record["key"]), record["status"], line
