"""The one place where input files become bytes and text."""

import codecs
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from variantry.kb.diagnostics import Diagnostic, ModelError, suggest
from variantry.kb.source import Position, Source

MEGABYTE = 2**20
MAX_BYTES = 256 * MEGABYTE
"""A file is held in memory whole, and a small zipped one can unpack to any size."""

ROWS_SIGNATURE = b"\0variantry rows\0"
GRAPH_SIGNATURE = b"# A graph that was handed to Variantry.\n"
"""How the bytes start that stand for a host's data."""

_GZIP_SIGNATURE = b"\x1f\x8b"
_SAMPLE_BYTES = 400
"""How much of a file is enough to tell whether it is UTF-16."""
_FIRST_SIGN = re.compile(rb"[\xef\xbb\xbf\xfe\xff\x00\s]*+(.?)")

# UTF-32's little-endian mark starts like UTF-16's, so it must be tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Files:
    """Where a model's files come from, and a record of those that it read.

    `fetch` gives a file's bytes, or None if there is no such file. Without it, the disk does.
    """

    def __init__(self, fetch: Callable[[str], bytes | None] | None = None) -> None:
        self.fetch = fetch
        self.contents: dict[str, bytes] = {}
        self.wanted: set[str] = set()
        """Every path that was asked for, even if it could not be read."""
        self.names: dict[str, list[str]] = {}
        """For a path, how the files that mention it write it."""
        self.sheets: dict[str, str | None] = {}
        """For a path that one table of the host's stands for, the sheet that it was read as."""

    def stand_in(self, path: str) -> bytes | None:
        """What the host has handed in for this file, if anything."""
        return None

    def faults(self, has_failed: bool) -> list[Diagnostic]:
        """Those in what the host has handed in, which show once the model is read."""
        return []

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Readers lie many calls deep, so they find it in the context of the thread."""
        token = _FILES.set(self)
        try:
            yield
        finally:
            _FILES.reset(token)


_FILES: ContextVar[Files | None] = ContextVar("files", default=None)


def current_files() -> Files:
    return _FILES.get() or Files()


def is_file(path: Path) -> bool:
    files = current_files()
    if files.stand_in(str(path)) is not None:
        return True
    if files.fetch:
        return files.fetch(str(path)) is not None
    return os.path.isfile(path)


def suffix_of(path: Path) -> str:
    """The suffix that tells the format, in lower case and without a `.gz` after it."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def first_sign(content: bytes) -> bytes:
    """After spaces and a byte-order mark, in any of the Unicode encodings. It may be empty."""
    found = _FIRST_SIGN.match(content)
    return found[1] if found else b""


def start_of(path: Path) -> Position:
    return Position(Source(str(path)))


def beside(file: str, name: str) -> Path:
    """The file that `name` means where `file` mentions it."""
    path = Path(os.path.normpath(Path(file).parent / name))
    current_files().names.setdefault(str(path), []).append(name)
    return path


def read_bytes(path: Path, wanted_at: Position, as_table: bool = False) -> bytes:
    """The content, unzipped. `wanted_at` is where the file was asked for."""
    files = current_files()
    files.wanted.add(str(path))
    try:
        content = _stored(path, files)
    except FileNotFoundError:
        listable = not files.fetch and os.access(path.parent, os.R_OK)
        names = os.listdir(path.parent) if listable else []
        hint = suggest(path.name, names, "check the path; a model's paths start at its own folder")
        raise ModelError.at(wanted_at, f"no such file: {path}", hint) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ModelError.at(wanted_at, f"cannot read {path}: {reason}", "name a file") from None
    files.contents[str(path)] = content
    if content.startswith(GRAPH_SIGNATURE if as_table else ROWS_SIGNATURE):
        found, wanted = (
            ("a graph", "a table") if as_table else ("a table", "a model or an ontology")
        )
        hint = "rows stand for a table, and a graph of rdflib or owlready2 for an ontology"
        raise ModelError.at(wanted_at, f"the data for {path.name} is {found}, not {wanted}", hint)
    if content.startswith(_GZIP_SIGNATURE):
        content = _unzip(content, path)
    if len(content) > MAX_BYTES:
        raise too_large(path, wanted_at)
    return content


def too_large(path: Path, at: Position) -> ModelError:
    message = f"{path} holds more than {MAX_BYTES // MEGABYTE} MB"
    return ModelError.at(at, message, "split it into smaller files")


def _stored(path: Path, files: Files) -> bytes:
    content = files.stand_in(str(path))
    if content is not None:
        return content
    if files.fetch is None:
        with path.open("rb") as file:
            # One byte more shows that the limit is passed, without reading the rest.
            return file.read(MAX_BYTES + 1)
    content = files.fetch(str(path))
    if content is None:
        raise FileNotFoundError
    return content


def _unzip(content: bytes, path: Path) -> bytes:
    import gzip
    import io
    import zlib

    try:
        return gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise ModelError.at(start_of(path), f"damaged gzip file: {error}", "zip it again") from None


def decode(content: bytes, name: str, encoding: str | None = None) -> Source:
    """A byte-order mark comes before the `encoding`. Raises `LookupError` for an unknown one."""
    marked = next((code for mark, code in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    encoding = marked or encoding or _guess_encoding(content)
    try:
        text = content.decode(encoding)
        text.encode()  # Some codecs let lone surrogates through, which this refuses.
    except UnicodeError as error:
        raise _undecodable(content, name, encoding, getattr(error, "start", 0)) from None
    if "\0" in text:
        raise ModelError.at(Position(Source(name)), "this is not a text file", "save it as UTF-8")
    return Source(name, _plain_lines(text))


def _undecodable(content: bytes, name: str, encoding: str, offset: int) -> ModelError:
    """The error for a bad byte at the offset, with as much of the text as can be shown."""
    lines_before = _plain_lines(content[:offset].decode(encoding, "replace")).split("\n")
    text = _plain_lines(content.decode(encoding, "replace"))
    source = Source(name, text.encode(errors="replace").decode())
    at = Position(source, len(lines_before), len(lines_before[-1]) + 1)
    kind = encoding.upper().removesuffix("-SIG")
    return ModelError.at(at, f"this is not {kind} text", "save the file as UTF-8")


def _guess_encoding(content: bytes) -> str:
    """In UTF-16, every other byte of Latin text is zero."""
    sample = content[:_SAMPLE_BYTES]
    even_zeros, odd_zeros = sample[::2].count(0), sample[1::2].count(0)
    letters = len(sample) // 2
    mostly_latin = max(even_zeros, odd_zeros) > letters // 2
    on_one_side = even_zeros == 0 or odd_zeros == 0
    if mostly_latin and on_one_side and len(content) % 2 == 0:
        return "utf-16-be" if even_zeros else "utf-16-le"
    return "utf-8"


def _plain_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read_json(path: Path, hint: str) -> tuple[object, Position]:
    """A file's data with every digit of its numbers, and its place. Raises `ModelError`."""
    return parse_json(decode(read_bytes(path, start_of(path)), str(path)), hint)


def parse_json(source: Source, hint: str) -> tuple[object, Position]:
    import json
    from decimal import Decimal

    try:
        return json.loads(source.text, parse_float=Decimal), Position(source)
    except json.JSONDecodeError as error:
        at = Position(source, error.lineno, error.colno)
        raise ModelError.at(at, f"this is not JSON: {error.msg}", hint) from None
    except (RecursionError, ValueError, ArithmeticError):
        # It is nested too deeply, or has a number that is too long.
        return None, Position(source)
