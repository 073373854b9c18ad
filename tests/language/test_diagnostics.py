"""Bad input gets an error that names the place and the cause."""

import pytest

import variantry
from tests.conftest import errors

A = "a: {red, blue}\nn: 1..3\n"


@pytest.mark.parametrize(
    ("text", "place", "message", "hint"),
    [
        (A + "x = nn + 1", (3, 5), "unknown name 'nn'", "'n'"),
        (A + 'rule "r": a == bleu', (3, 16), "unknown value 'bleu'", "'blue'"),
        (A + 'rule "r": "bleu" != a', (3, 11), "unknown value bleu", "'blue'"),
        (A + "x = a + 1", (3, 5), "expected a number", "catalog"),
        (A + 'rule "r": n', (3, 11), "expected a Boolean", "compare"),
        (A + "x = if n > 1 then 1 else true", (3, 26), "this branch is a Boolean", "one kind"),
        (A + "x = mx(n)", (3, 5), "unknown function", "'max'"),
        (A + "n = 2", (3, 1), "duplicate name 'n'", "<model>:2:1"),
        (A + "default n = red", (3, 13), "cannot compare", "one kind"),
        ("a: {}", (1, 4), "empty", "at least one"),
        ("a: 5..2", (1, 4), "empty", "smaller"),
        ("a: {x, x}", (1, 4), "duplicate value", "once"),
        ("a: {007}", (1, 5), "leading zero", '"007"'),
        ("a: Bool", (1, 4), "unknown catalog", "'bool'"),
        (A + "allow {\n a | n\n red\n}", (5, 2), "1 cell, but the header has 2", "|"),
        (A + "allow {\n a | n\n red | 1,2\n}", (5, 8), "cannot read '1,2'", "space"),
        (A + "allow {\n a | n\n red | 4\n}", (5, 8), "unknown value 4", "declaration"),
        (A + "allow {\n a | n\n rde | 1\n}", (5, 2), "unknown value 'rde'", "'red'"),
        (A + "lookup p {\n n | p\n 1..2 | 1\n 2 | 3\n}", (6, 2), "for n = 2", "5:2"),
        (A + "lookup p {\n n | p\n 2 | 1\n 2 | 3\n}", (6, 2), "for n = 2", "5:2"),
        (A + "lookup p {\n n | p\n 2 | 1, 2\n}", (5, 6), "expected one value", "row"),
        ("catalog C {\n name\n a\n a\n}", (4, 2), "duplicate entry", "3:2"),
        ("x = y\ny = x + 1", (1, 1), "x -> y -> x", "itself"),
        (
            "process P {\noperation a after b\noperation b after a }",
            (2, 11),
            "cycle among op",
            "remove",
        ),
        ("process P { operation a after bb\noperation b }", (1, 31), "unknown operation", "'b'"),
        ("n: 0..1\nprocess P { operation a { duration = n - 1 } }", (2, 27), "negative", "max"),
        ("operation a", (1, 11), "misplaced", "process"),
        ("part s[2] { n: 1..2 }\nx = s.n", (2, 5), "each member", "sum"),
        ("part s[2] { n: 1..2 }\nx = s[3].n", (2, 5), "no instance 3", "1 to 2"),
        ("one of g { a { c = 1 }\n b }\nx = g.c", (3, 5), "every branch", "in b"),
        ("x = 1 < 2 < 3", (1, 11), "did not expect '<'", "chain"),
        ("x = (1 +\ny: bool", (1, 5), "never closed", ")"),
        ("part p {\n a: bool", (1, 8), "never closed", "}"),
        ("minimise x = 1", (1, 1), "unknown statement", "'minimize'"),
        ("x = \u201ca\u201d", (1, 5), "not a name", "straight"),
        ("if: bool", (1, 1), "did not expect 'if'", "reserved"),
        ("w: real 2.4..0.4", (1, 4), "is empty", "smaller bound"),
        ("x = " + "-(" * 200 + "y" + ")" * 200, (1, 5), "nested", "names"),
        ("x = 9 ^ 9 ^ 9", (1, 1), "too large", "smaller"),
    ],
)
def test_each_fault(text, place, message, hint):
    [error] = errors(text)
    assert (error.line, error.column) == place
    assert message in error.message and hint in error.hint
    assert error.source_line == text.split("\n")[error.line - 1]


def test_one_run_reports_every_error_and_no_echo():
    text = (
        "a: {x, y\nb: 3..1\nc = a == z and b > 1 and\n"
        'rule "r": c or d\npart p q { e: bool }\nf = p.e + true'
    )
    assert [error.line for error in errors(text)] == [1, 2, 3, 4, 5, 6]


def test_imports(write):
    write("b.vty", 'import "a.vty"\nimport "bb.vty"')
    cycle, missing = errors(write("a.vty", 'import "b.vty"\nx: bool'))
    assert "a.vty -> b.vty -> a.vty" in cycle.message and cycle.file.endswith("b.vty")
    assert "no such file" in missing.message and "'b.vty'" in missing.hint


def test_a_requirement_is_located_in_its_own_text(aircraft):
    with pytest.raises(variantry.ModelError) as raised:
        aircraft.configure().require("seats >= 4 and engin == E180", "seats = 4")
    assert [(d.file, d.column) for d in raised.value.diagnostics] == [
        ("<requirement>", 16),
        ("<requirement>", 7),
    ]
