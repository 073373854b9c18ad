"""Read and resolve a model as the editor has it. Nothing here compiles, so it is quick."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from variantry.api.loaded.loading import Bundle, read_model
from variantry.kb import declarations as declared
from variantry.kb.diagnostics import Diagnostic, ModelError, Report
from variantry.kb.knowledge import KnowledgeBase
from variantry.kb.resolve.recording import Recorder
from variantry.kb.resolve.retyping import resolve
from variantry.kb.resolve.unused_types import samples_of, types_in
from variantry.kb.source import Position, Source
from variantry.kb.values import quote
from variantry.lsp.index import Index
from variantry.lsp.notes import Notes
from variantry.lsp.places import file_named, is_model_text
from variantry.lsp.workspace import EditedFiles, Texts, source_of, written_at


class Analysis:
    """One state of one model. It has `knowledge` only if it has no errors."""

    def __init__(self, root: str, texts: Texts) -> None:
        self.root, self.texts = root, dict(texts)
        self.declarations: Sequence[declared.Declaration] = ()
        self.bundle = Bundle(root, {})
        self.knowledge: KnowledgeBase | None = None
        self.read_diagnostics: Sequence[Diagnostic] = ()
        self._files, self._notes, report = EditedFiles(self.texts), Notes(), Report()
        try:
            with self._notes.in_use():
                self.declarations, self.bundle = read_model(self._files, root, None, report)
            self.read_diagnostics = report.diagnostics
            self.knowledge = resolve(self.declarations, Position(Source(root)), report).knowledge
        except ModelError as error:
            report.add(error.diagnostics)
        self.diagnostics = report.diagnostics
        self.files = set(map(file_named, self._files.wanted))
        """All that it asked for, even those that are missing."""
        self.written = {file: written_at(file) for file in self.files}

    @cached_property
    def index(self) -> Index:
        """It costs a second resolution, which no keystroke should wait for."""
        _resolve_for(self._notes, self.declarations, self.root)
        files = filter(is_model_text, map(file_named, self._files.contents))
        sources = {file: source_of(file, self.texts) for file in files}
        return Index(self.declarations, self._notes, sources)

    def echoes(self, file: str) -> list[Diagnostic]:
        """For each file with errors that this one names, the first of them, told at that name."""
        firsts: dict[str, Diagnostic] = {}
        for each in self.diagnostics:
            if each.severity == "error" and file_named(each.file) != file:
                firsts.setdefault(each.file, each)
        if not firsts:
            return []
        source, found = source_of(file, self.texts), []
        for path, fault in firsts.items():
            for name in dict.fromkeys(self._files.names.get(path, ())):
                at = _first_mention(source, quote(name))
                if at:
                    found.append(Diagnostic.at(at, f"{name}:{fault.line}: {fault.message}", ""))
        return found


def _first_mention(source: Source, text: str) -> Position | None:
    for number, line in enumerate(source.lines, 1):
        if text in line and not line.lstrip().startswith("#"):
            return Position(source, number, line.index(text) + 1, len(text))
    return None


def record(recorder: Recorder, root: str, texts: Texts) -> Sequence[declared.Declaration]:
    """Read and resolve a model for the recorder alone, and give its declarations."""
    try:
        declarations, _ = read_model(EditedFiles(texts), root, None, Report())
    except ModelError:
        return ()
    _resolve_for(recorder, declarations, root)
    return declarations


def _resolve_for(recorder: Recorder, model: Sequence[declared.Declaration], root: str) -> None:
    """The text of a type is resolved only where a part uses it, so each type gets a sample."""
    at = Position(Source(root))
    samples = samples_of(types_in(model), at)
    with recorder.in_use(), suppress(ModelError):
        resolve([*model, *samples], at, Report())
