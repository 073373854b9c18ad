"""init, test and fmt, and what editors and hooks get."""

import json
import random
import re
from xml.etree import ElementTree

import pytest
import yaml

import variantry
from tests.conftest import ROOT
from tests.support.random_models import RandomModel
from variantry.dsl.formatter import formatted
from variantry.dsl.parse_table import stored
from variantry.kb.source import Source

# Its solutions are (1, x), (2, x), (2, y), (3, x) and (3, y).
MODEL = 'a: 1..3\nb: {x, y}\nrule "y is large": b == y implies a > 1\nminimize cost = 10 * a\n'


@pytest.mark.parametrize(
    ("body", "failure"),
    [
        ("given b == y\nexpect impossible a == 1\nexpect forced a >= 2\nexpect count 2", None),
        ("expect count 5\ngiven a == 1\nexpect count 1\nexpect forced b == x", None),
        ("given b == y\nexpect optimum cost == 20\nexpect maximum a + 1 in 4..5", None),
        ("given b == y\ngiven a == 1\nexpect count 0\nexpect impossible true", None),
        ("expect impossible a == 3 and b == y", "counter-example: a = 3, b = y"),
        ("given a == 2\nexpect forced b == x", "counter-example: b = y, a = 2"),
        ("given a == 1\nexpect possible b == y", 'given a == 1; "y is large" (<model>:3)'),
        ("expect count 6", "the count is 5"),
        ("expect count 9 ^ 9 ^ 9", "the count is 5"),
        ("expect minimum cost < 10", "the minimum is 10, at a = 1, b = x"),
        ("given b == y\ngiven a == 1\nexpect forced a == 7", "what is given has no solution"),
        ("given a == 7", "what is given has no solution"),
    ],
)
def test_expectations(body, failure):
    [result] = variantry.loads(f'{MODEL}test "t" {{\n{body}\n}}').test().tests
    assert result.status == ("failed" if failure else "passed")
    assert [failure in text for text in result.failures] == [True] * bool(failure)


def test_an_optimum_without_a_proof_does_not_pass():
    tests = 'test "a" { expect minimum x == 1 }\ntest "b" { expect minimum x < 1.5 }'
    found = variantry.loads(f"x: real 1..2\n{tests}").test(time_limit=2)
    assert [result.status for result in found.tests] == ["unknown", "passed"]


def test_a_junit_report(run, write):
    path = write("m.vty", MODEL + 'test "<ok>" { expect count 5 }\ntest "no" { expect count 4 }')
    assert run("test", path, "--junit", path.with_name("r.xml")).status == 1
    [suite] = ElementTree.parse(path.with_name("r.xml")).getroot()
    assert (suite.get("tests"), suite.get("failures"), suite[0].get("name")) == ("2", "1", "<ok>")
    assert "m.vty:6: expect count 4\nthe count is 5" in suite[1].find("failure").text


def test_a_new_model_passes_every_hook_and_is_never_overwritten(run, tmp_path):
    paths = [tmp_path / "shop" / "model.vty", tmp_path / "desk.vty"]
    assert [run("init", target).status for target in (paths[0].parent, paths[1], paths[1])] == [
        0,
        0,
        2,
    ]
    for hook in yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text()):
        assert run(*hook["entry"].split()[1:], *paths).status == 0
    assert paths[0].read_text() == (ROOT / "variantry" / "cli" / "starter.vty").read_text()
    assert run("test", paths[0], "--json").json["tests"][0]["status"] == "passed"


UNTIDY = """

#first
catalog C{name|cost #header
  # inside

 漢字|1
longer|"a # b"}   # after

product P { a "A"  :{ 1,-2 }
one of g {
x { w=-a*( a- -1 ) }
y {
}
}


s = sum (a,
   2)
t = sum( # why
a,
      # and
max(1 , 2)
)
 # last
}
rule "r":not(a in 1 .. 2)
"""
TIDY = """\
#first
catalog C {
    name   | cost     #header
    # inside

    漢字   | 1
    longer | "a # b"
}  # after

product P {
    a "A": {1, -2}
    one of g {
        x { w = -a * (a - -1) }
        y { }
    }

    s = sum(a, 2)
    t = sum(  # why
        a,
        # and
        max(1, 2)
    )
    # last
}
rule "r": not (a in 1..2)
"""


def test_the_layout(run, write):
    path = write("m.vty", UNTIDY.replace("\n", "\r\n").encode("utf-16"))
    broken = write("broken.vty", "a :  {")
    assert run("fmt", "--check", path).status == 1
    assert run("fmt", path.parent).status == 2
    assert (path.read_text(), broken.read_text()) == (TIDY, "a :  {")
    assert run("fmt", "--check", path).status == 0


def test_the_examples_have_the_layout(run):
    assert run("fmt", "--check", ROOT / "examples").status == 0


def disturbed(text, pick):
    lines = []
    for line in text.split("\n"):
        line = line.replace("(", pick.choice(["(", "( ", "(\n", "( # open\n"]))
        lines += [" " * pick.randrange(5) + line + pick.choice(["", "", " ", f" #{len(lines)} }}"])]
        lines += pick.choice([[], [], [""], ["", f"# {len(lines)}", ""]])
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(30))
def test_formatting_keeps_the_knowledge_and_the_comments(seed):
    text = disturbed(RandomModel(seed).text, random.Random(seed))
    once = formatted(Source("m.vty", text))
    assert formatted(Source("m.vty", once)) == once
    assert re.findall("#.*", once) == [comment.rstrip() for comment in re.findall("#.*", text)]
    assert variantry.loads(once).export("vty") == variantry.loads(text).export("vty")


def test_the_textmate_grammar_knows_every_keyword():
    grammar = json.loads((ROOT / "editors" / "vscode" / "variantry.tmLanguage.json").read_text())
    coloured = re.compile("|".join(rule["match"] for rule in grammar["patterns"]))
    lines = (
        f"{word} {'= 1' if word == 'handling_cost' else json.dumps('x')}"
        for word in stored()["terminals"]
    )
    assert [line for line in lines if line[0].isalpha() and not coloured.match(line)] == []


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_completion_knows_the_flags(run, shell):
    assert "junit" in run("completion", shell).out
