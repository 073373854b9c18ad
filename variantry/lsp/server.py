"""The requests and notifications that the server answers."""

import logging
import os
import sys
from collections.abc import Callable
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from variantry.dsl.formatter import formatted
from variantry.kb.diagnostics import ModelError
from variantry.lsp import navigation, protocol
from variantry.lsp.completion import complete
from variantry.lsp.editor import Editor, EditorLog
from variantry.lsp.hover import MOST_FIELDS, described
from variantry.lsp.layout import Layout
from variantry.lsp.outline import outline
from variantry.lsp.places import Word, is_model_text
from variantry.lsp.rename import RenameError, Renaming
from variantry.lsp.sessions import LOG

_WATCHED = "**/*"
"""Readers go by a file's content too, so a model may read a file of any name."""


def serve(seconds: float | None) -> None:
    """Answer on standard input and output, until the editor leaves."""
    editor = Editor(seconds)
    for method, (handler, options) in _HANDLERS.items():
        editor.feature(method, options)(handler)
    LOG.setLevel(logging.INFO)
    LOG.addHandler(EditorLog(editor))
    # One stray line from a library or a child process would break the protocol.
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as answers:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        editor.start_io(sys.stdin.buffer, answers)


def initialized(ls: Editor, params: types.InitializedParams) -> None:
    workspace = ls.client_capabilities.workspace
    watching = workspace.did_change_watched_files if workspace else None
    if watching and watching.dynamic_registration:
        options = types.DidChangeWatchedFilesRegistrationOptions(
            [types.FileSystemWatcher(_WATCHED)]
        )
        files = types.Registration("files", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        ls.client_register_capability(types.RegistrationParams([files]))


def shutdown(ls: Editor, params: None) -> None:
    """The pipe closes next, so nothing more may be told."""
    LOG.handlers.clear()
    ls.sessions.end()


def opened(ls: Editor, params: types.DidOpenTextDocumentParams) -> None:
    file = ls.take(params.text_document.uri)
    if is_model_text(file) or params.text_document.language_id == "variantry":
        ls.sessions.models.add(file)
    ls.rescan()


def edited(ls: Editor, params: types.DidChangeTextDocumentParams) -> None:
    ls.take(params.text_document.uri)


def closed(ls: Editor, params: types.DidCloseTextDocumentParams) -> None:
    file = ls.file_of(params.text_document.uri)
    ls.texts.pop(file, None)
    ls.sessions.models.discard(file)
    ls.rescan([file])


def saved(ls: Editor, params: types.DidSaveTextDocumentParams) -> None:
    """An editor that watches no files learns here of the tables that changed meanwhile."""
    ls.rescan(ls.sessions.changed_on_disk())


def changed_on_disk(ls: Editor, params: types.DidChangeWatchedFilesParams) -> None:
    files = {ls.file_of(change.uri) for change in params.changes} - ls.texts.keys()
    if any(map(is_model_text, files)):
        ls.rescan(files)
    elif ls.sessions.reads_any(files):
        ls.sessions.changed(files)


def completion(ls: Editor, params: types.CompletionParams) -> list[types.CompletionItem]:
    found = ls.cursor(params.text_document.uri, params.position)
    if found is None:
        return []
    cursor, line = found
    roots = ls.sessions.workspace.roots_of(cursor.file)
    return protocol.completion_items(complete(cursor, roots, ls.texts), line)


async def hover(ls: Editor, params: types.HoverParams) -> types.Hover | None:
    word = ls.word(params.text_document.uri, params.position)
    if word is None:
        return None
    [location] = ls.locations([word.place])
    for session in ls.sessions.of(word.place.file):
        index = session.analysis.index
        symbols = sorted(index.at(word), key=lambda symbol: symbol.place or word.place)
        if symbols:
            fields = index.fields_at(word)
            paths = [each.path for each in fields[:MOST_FIELDS]]
            states = await session.states_of(paths) if paths else {}
            text = described(symbols[0], fields, states)
            return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, text), location.range)
    return None


def definition(ls: Editor, params: types.DefinitionParams) -> list[types.Location]:
    word = ls.word(params.text_document.uri, params.position)
    if word is None:
        return []
    return ls.locations(navigation.definitions(ls.sessions.analyses({word.place.file}), word))


def references(ls: Editor, params: types.ReferenceParams) -> list[types.Location]:
    word = ls.word(params.text_document.uri, params.position)
    if word is None:
        return []
    files = {word.place.file}
    symbols = navigation.symbols_at(ls.sessions.analyses(files), word)
    # Other models may import the file that declares it.
    models = ls.sessions.analyses(files | navigation.declaring_texts(symbols))
    whole = params.context.include_declaration
    return ls.locations(navigation.references(models, word.text, symbols, whole))


def _refusal(reason: object) -> JsonRpcException:
    return JsonRpcException(f"Cannot rename: {reason}.", types.LSPErrorCodes.RequestFailed.value)


def _renaming(ls: Editor, uri: str, position: types.Position) -> tuple[Word, Renaming]:
    word = ls.word(uri, position)
    if word is None:
        raise _refusal("there is no name here")
    # What is on the disk decides what is safe, and the editor may not have told of each change.
    ls.rescan(ls.sessions.changed_on_disk())
    try:
        return word, Renaming(word, ls.sessions.analyses)
    except RenameError as reason:
        raise _refusal(reason) from None


def prepare_rename(ls: Editor, params: types.PrepareRenameParams) -> types.PrepareRenameResult:
    word, _ = _renaming(ls, params.text_document.uri, params.position)
    [location] = ls.locations([word.place])
    return types.PrepareRenamePlaceholder(location.range, word.text)


def rename(ls: Editor, params: types.RenameParams) -> types.WorkspaceEdit:
    _, renaming = _renaming(ls, params.text_document.uri, params.position)
    try:
        edits = dict(sorted(renaming.edits(params.new_name).items()))
    except RenameError as reason:
        raise _refusal(reason) from None
    changes: dict[str, list[types.TextEdit]] = {}
    for location, text in zip(ls.locations(edits), edits.values(), strict=True):
        changes.setdefault(location.uri, []).append(types.TextEdit(location.range, text))
    return types.WorkspaceEdit(changes=changes)


def symbols(ls: Editor, params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    file = ls.file_of(params.text_document.uri)
    if file not in ls.sessions.models:
        return []
    return list(map(protocol.document_symbol, outline(Layout(ls.source(file)))))


def formatting(ls: Editor, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    """A text with a syntax error is left as it is, and that error is on show already."""
    file = ls.file_of(params.text_document.uri)
    if file not in ls.sessions.models:
        return []
    source = ls.source(file)
    try:
        text = formatted(source)
    except ModelError:
        return []
    if text == source.text:
        return []
    return [types.TextEdit(protocol.whole_text(source.lines), text)]


_HANDLERS: dict[str, tuple[Callable[..., Any], object]] = {
    types.INITIALIZED: (initialized, None),
    types.SHUTDOWN: (shutdown, None),
    types.TEXT_DOCUMENT_DID_OPEN: (opened, None),
    types.TEXT_DOCUMENT_DID_CHANGE: (edited, None),
    types.TEXT_DOCUMENT_DID_CLOSE: (closed, None),
    types.TEXT_DOCUMENT_DID_SAVE: (saved, None),
    types.WORKSPACE_DID_CHANGE_WATCHED_FILES: (changed_on_disk, None),
    types.TEXT_DOCUMENT_COMPLETION: (completion, types.CompletionOptions([".", "@"])),
    types.TEXT_DOCUMENT_HOVER: (hover, None),
    types.TEXT_DOCUMENT_DEFINITION: (definition, None),
    types.TEXT_DOCUMENT_REFERENCES: (references, None),
    types.TEXT_DOCUMENT_PREPARE_RENAME: (prepare_rename, None),
    types.TEXT_DOCUMENT_RENAME: (rename, None),
    types.TEXT_DOCUMENT_DOCUMENT_SYMBOL: (symbols, None),
    types.TEXT_DOCUMENT_FORMATTING: (formatting, None),
}
