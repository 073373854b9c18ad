"""The one place where input files become bytes and text."""

import codecs
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from variantry.kb.diagnostics import ModelError, suggest
from variantry.kb.source import Position, Source

MAX_BYTES = 256 * 2**20

_MARKS = (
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

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Readers lie many calls deep, so they find it in the context of the thread."""
        token = _FILES.set(self)
        try:
            yield
        finally:
            _FILES.reset(token)


_FILES: ContextVar[Files | None] = ContextVar("files", default=None)


def is_file(path: Path) -> bool:
    files = _FILES.get()
    return files.fetch(str(path)) is not None if files and files.fetch else os.path.isfile(path)


def suffix_of(path: Path) -> str:
    """The suffix that tells the format, in lower case and without a `.gz` after it."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def start_of(path: Path) -> Position:
    return Position(Source(str(path)))


def beside(file: str, name: str) -> Path:
    """The file that `name` means where `file` mentions it."""
    return Path(os.path.normpath(Path(file).parent / name))


def read_bytes(path: Path, wanted_at: Position) -> bytes:
    """The content, unzipped. `wanted_at` is where the file was asked for."""
    files = _FILES.get() or Files()
    files.wanted.add(str(path))
    try:
        content = files.contents[str(path)] = _stored(path, files)
    except FileNotFoundError:
        listable = not files.fetch and os.access(path.parent, os.R_OK)
        names = os.listdir(path.parent) if listable else []
        hint = suggest(path.name, names, "check the path; a model's paths start at its own folder")
        raise ModelError.at(wanted_at, f"no such file: {path}", hint) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ModelError.at(wanted_at, f"cannot read {path}: {reason}", "name a file") from None
    if content.startswith(b"\x1f\x8b"):
        content = _unzip(content, path)
    if len(content) > MAX_BYTES:
        message = f"{path} holds more than {MAX_BYTES // 2**20} MB"
        raise ModelError.at(wanted_at, message, "split it into smaller files")
    return content


def _stored(path: Path, files: Files) -> bytes:
    if files.fetch is None:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    if (content := files.fetch(str(path))) is None:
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
    marked = next((code for mark, code in _MARKS if content.startswith(mark)), None)
    encoding = marked or encoding or _unmarked(content)
    try:
        text = content.decode(encoding)
        text.encode()
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        before = _plain_lines(content[:start].decode(encoding, "replace")).split("\n")
        source = Source(
            name,
            _plain_lines(content.decode(encoding, "replace")).encode(errors="replace").decode(),
        )
        at, kind = (
            Position(source, len(before), len(before[-1]) + 1),
            encoding.upper().removesuffix("-SIG"),
        )
        raise ModelError.at(at, f"this is not {kind} text", "save the file as UTF-8") from None
    if "\0" in text:
        raise ModelError.at(Position(Source(name)), "this is not a text file", "save it as UTF-8")
    return Source(name, _plain_lines(text))


def _unmarked(content: bytes) -> str:
    """In UTF-16, every other byte of Latin text is zero."""
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) // 4 and not min(even, odd) and len(content) % 2 == 0:
        return "utf-16-be" if even else "utf-16-le"
    return "utf-8"


def _plain_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
