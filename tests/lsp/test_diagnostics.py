"""Errors as one types, and what the background finds."""

from lsprotocol import types

import variantry
from tests.lsp.conftest import save
from tests.support.editor import Editor
from variantry.kb.resolve import paths


def told(editor, name, diagnostics=None):
    diagnostics = editor.diagnostics(name) if diagnostics is None else diagnostics
    return [(editor.covered(name, d.range), d.message.split("\n")[0]) for d in diagnostics]


def test_an_error_comes_and_goes_in_a_file_that_was_never_saved(editor):
    for name in ("new.vty", "untitled:Untitled-1"):
        editor.type(name, 'size: {s, m}\nrule "r": sise == s')
        [fault] = editor.diagnostics(name)
        assert fault.message == "unknown name 'sise'\nhint: did you mean 'size'?"
        assert fault.severity == types.DiagnosticSeverity.Error
        editor.type(name, 'size: {s, m}\nrule "r": size in {s, m}')
        assert editor.diagnostics(name) == []


def test_columns_are_utf_16_whatever_the_editor_prefers(editor):
    assert editor.capabilities.position_encoding == "utf-16"
    editor.type("m.vty", '# a\u2028b\x0c\r\nx: 1..3\r\nrule "😀 é 😀": größe > x\r\n')
    [fault] = editor.diagnostics("m.vty")
    assert fault.range == types.Range(types.Position(2, 16), types.Position(2, 21))


def test_an_imported_file_is_read_as_part_of_its_importer(editor):
    part = 'rule "r": size in {s, m}'
    save(editor, {"top.vty": 'import "parts/a.vty"\nsize: {s, m}', "parts/a.vty": part})
    editor.type("parts/a.vty", part)
    assert editor.diagnostics("parts/a.vty") == []
    editor.type("parts/a.vty", f"{part}\nsize: bool")
    editor.until(lambda: editor.shown("top.vty"))
    assert told(editor, "top.vty", editor.shown("top.vty")) == [("size", "duplicate name 'size'")]
    editor.close("parts/a.vty")
    editor.until(lambda: not editor.shown("top.vty"))


def test_an_unsaved_import_or_table_stands_in_for_its_file(editor):
    editor.type("top.vty", 'import "a.vty"\ncatalog C from "c.csv"\nc: C\ny = x + c.cost')
    assert "no such file" in editor.diagnostics("top.vty")[0].message
    editor.type("a.vty", "x: 1..3")
    editor.type("c.csv", "name,cost\noak,1\n")
    editor.until(lambda: not editor.shown("top.vty"))
    editor.type("a.vty", "x: 1..3\nz = nothing")
    assert told(editor, "a.vty") == [("nothing", "unknown name 'nothing'")]
    editor.until(lambda: editor.shown("top.vty"))
    echo = told(editor, "top.vty", editor.shown("top.vty"))
    assert echo == [('"a.vty"', "a.vty:2: unknown name 'nothing'")]


def test_a_table_that_changes_on_the_disk_is_read_again(editor):
    save(editor, {"c.csv": "name,cost\noak,1\n"})
    editor.type("m.vty", 'catalog C from "c.csv"\nc: C')
    assert editor.diagnostics("m.vty") == []
    assert [each.method for each in editor.registered] == ["workspace/didChangeWatchedFiles"]
    save(editor, {"c.csv": "name,cost\noak,1\noak,2\n"})
    change = types.FileEvent(editor.uri("c.csv"), types.FileChangeType.Changed)
    editor.client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([change]))
    editor.until(lambda: editor.shown("c.csv"))
    assert told(editor, "c.csv", editor.shown("c.csv")) == [("oak", "duplicate entry oak")]
    save(editor, {"c.csv": "name,cost\noak,1\n"})
    editor.client.text_document_did_save(types.DidSaveTextDocumentParams(editor.document("m.vty")))
    editor.until(lambda: not editor.shown("c.csv"))


def test_a_file_of_any_name_is_watched(editor):
    save(editor, {"c.export": "name,cost\noak,1\n"})
    editor.type("m.vty", 'catalog C from "c.export"\nc: C')
    assert editor.diagnostics("m.vty") == []
    [watcher] = editor.registered[0].register_options["watchers"]
    assert watcher["globPattern"] == "**/*"
    save(editor, {"c.export": "name,cost\noak,1\noak,2\n"})
    change = types.FileEvent(editor.uri("c.export"), types.FileChangeType.Changed)
    editor.client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([change]))
    editor.until(lambda: editor.shown("c.export"))


def test_a_cycle_of_imports_is_an_error(editor):
    save(editor, {"b.vty": 'import "a.vty"'})
    editor.type("a.vty", 'import "b.vty"\nx: bool')
    assert "cycle among imports" in editor.diagnostics("a.vty")[0].message


def test_faults_and_failed_tests_arrive_later(editor):
    text = 'size: {s, m}\nrule "r": size != m\ntest "M is sold" {\n  expect possible size == m\n}'
    editor.type("m.vty", text)
    editor.until(lambda: len(editor.shown("m.vty")) == 2)
    fault, test = told(editor, "m.vty")
    assert fault == ("size", "'size' can never be m")
    assert test[0] == "expect possible size == m"
    assert test[1].startswith('test "M is sold" fails: it is impossible: "r"')
    editor.type("m.vty", "size: {s, m}")
    assert editor.diagnostics("m.vty") == []


def test_an_error_that_only_the_solver_finds_arrives_later(editor):
    editor.type("m.vty", "optional part a { x: 1..2 }\nminimize cost = a.x")
    editor.until(lambda: editor.shown("m.vty"))
    assert told(editor, "m.vty") == [("cost", "the criterion 'cost' may be absent")]


ENDLESS = """
unused: {yes, no}
rule "A fault": unused == no
part p[20] { x: 1..20 }
rule "Queens": all(a.x != b.x and abs(a.x - b.x) != b.index - a.index
    for a in p for b in p if a.index < b.index)
test "Count them" { expect count 1 }
"""


def test_an_edit_cancels_the_solver_and_leaving_does_too(tmp_path):
    editor = Editor(tmp_path, "--time-limit", "3600")
    editor.type("m.vty", ENDLESS)
    # The fault is told just before the test starts.
    editor.until(lambda: editor.shown("m.vty"))
    editor.type("m.vty", "x = y")
    assert told(editor, "m.vty") == [("y", "unknown name 'y'")]
    editor.until(lambda: "Stopped checking m.vty" in editor.log)
    editor.type("m.vty", ENDLESS)
    editor.until(lambda: editor.log.count("Checking m.vty") == 2)
    assert editor.leave() == 0
    assert "Checked m.vty" not in editor.log


def test_a_sound_model_costs_no_search_for_hints(monkeypatch):
    """Each search reads all names, so one for each value would take quadratic time."""
    searches = []
    monkeypatch.setattr(paths, "suggest", lambda *arguments: searches.append(arguments))
    variantry.loads("a: {u, v}\nb = a == u or v != a\nc = if b then u else v")
    assert searches == []
