"""The commands, their output and their exit status."""

import csv
import io
import json
import subprocess
import sys

import pytest

from tests.conftest import AIRCRAFT

INFEASIBLE = 'a: 1..2\nrule "low": a < 2\nrule "high": a > 1\nminimize m = a'


@pytest.mark.parametrize(
    ("command", "text", "status", "words"),
    [
        ("check", "a: bool", 0, "no faults"),
        ("check", "a = b", 1, "m.vty:1:5: error"),
        ("check", INFEASIBLE, 1, "no solution"),
        ("check", "", 2, "empty"),
        ("check", None, 2, "no such file"),
        ("configure", "a = b", 2, "unknown name"),
        ("configure", INFEASIBLE, 1, "high ("),
        ("configure", "# nothing", 2, "empty"),
        ("count", INFEASIBLE, 0, "0"),
        ("optimize", INFEASIBLE, 1, "no solution"),
        ("optimize", "a: bool", 2, "no criteria"),
        ("optimize", None, 2, "no such file"),
    ],
)
def test_exit_status(run, write, tmp_path, command, text, status, words):
    path = tmp_path / "m.vty" if text is None else write("m.vty", text)
    ran = run(command, path)
    assert ran.status == status and words in ran.out + ran.err
    as_json = run(command, path, "--json")
    assert as_json.status == status and isinstance(as_json.json, dict)


def test_strict_makes_warnings_fail(run, write):
    path = write("m.vty", 'a: 1..2\nrule "r": a < 2')
    assert (run("check", path).status, run("check", path, "--strict").status) == (0, 1)


def test_configure(run):
    found = run("configure", AIRCRAFT, "--require", "seats >= 6", "--json").json
    assert (found["status"], found["complete"]) == ("feasible", True)
    assert found["fields"]["seats"] == {"values": [6, 8], "min": 6, "max": 8}
    assert set(found["fields"]["total_cost"]) == {"min", "max"}
    assert "E240, E300, T450" in run("configure", AIRCRAFT, "--require", "seats >= 6").out


def test_conflict(run):
    ran = run(
        "configure", AIRCRAFT, "--require", "seats==6", "--require", "engine == E180", "--json"
    )
    assert ran.status == 1 and ran.json["conflict"]["requirements"] == [
        "seats==6",
        "engine == E180",
    ]
    assert set(ran.json["conflict"]["rules"][0]) == {"name", "file", "line"}
    assert ran.json["repairs"] == [["seats==6"], ["engine == E180"]]


def test_why_and_fill(run):
    flags = "--require", "seats == 8", "--why", "engine == E120", "--fill"
    found = run("configure", AIRCRAFT, *flags, "--json").json
    assert (found["why"]["status"], found["filled"]["sources"]["seats"]) == ("impossible", "chosen")
    assert "Engines by number of seats" in run("configure", AIRCRAFT, *flags).out


def test_huge_counts_and_long_decimals_stay_exact(run, write):
    text = "part p[400] { n: 1..10000000000000 }\nx = 0.12345678901234567890123"
    assert run("count", write("m.vty", text), "--json").json == {"count": "1" + "0" * 5200}
    assert (
        "0.12345678901234567890123"
        in run("configure", write("x.vty", text.split("\n")[1]), "--json").out
    )


def test_out_of_time(run):
    ran = run(
        "optimize",
        AIRCRAFT.parents[2] / "benchmarks/models/cppc_150_1.vty",
        "--method",
        "enumerate",
        "--time-limit",
        "0.01",
        "--json",
    )
    assert (ran.status, ran.json["status"]) == (3, "unknown")


def test_optimize_writes_files(run, tmp_path):
    flags = "--require", "seats == 2", "--plot", tmp_path / "front.png"
    printed = run("optimize", AIRCRAFT, *flags, "-o", tmp_path / "front.json", "--json").json
    assert (printed["status"], printed["method"]) == ("optimal", "elimination")
    assert json.loads((tmp_path / "front.json").read_text()) == printed
    assert set(printed["solutions"][0]["schedule"][0]) == {"operation", "start", "end"}
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")
    assert "Optimal" in run("optimize", AIRCRAFT, *flags[:2], "-o", tmp_path / "front.csv").out
    rows = list(csv.DictReader((tmp_path / "front.csv").open()))
    assert [float(row["cycle_time"]) for row in rows] == [
        s["criteria"]["cycle_time"] for s in printed["solutions"]
    ]


def test_users_text_stays_text(run, write, tmp_path):
    path = write("m.vty", 'a "[bold]\\u001b[2J": {"=1+1"}\nn: -2..-1\nminimize m = n')
    run("optimize", path, "--maximize", "-n", "-o", tmp_path / "f.csv")
    assert (tmp_path / "f.csv").read_text().split() == ["'-n,a,n", "2,'=1+1,-2"]
    assert "[bold] [2J" in run("configure", path).out


@pytest.mark.parametrize(
    "flags",
    [
        ["-o", "f.txt"],
        ["--plot", "none/f.png"],
        ["--method", "x"],
        ["--seed", "x"],
        ["--time-limit", "0"],
    ],
)
def test_bad_usage(run, flags):
    assert run("optimize", AIRCRAFT, *flags).status == 2


def test_saved_orders(run, write, tmp_path):
    saved = tmp_path / "order.json"
    run(
        "configure",
        write("m.vty", "a: 1..3\nb: bool"),
        "--require",
        "a > 1",
        "--require",
        "b",
        "--save",
        saved,
    )
    assert run("count", tmp_path / "m.vty", "--order", saved).out == "2\n"
    changed, before = write("m.vty", "a: 1..3"), saved.read_text()
    ran = run("count", changed, "--order", saved, "--json")
    assert (ran.status, ran.json["count"], list(ran.json["lapsed"])) == (1, "2", ["b"])
    assert run("count", changed, "--order", saved, "--save", saved).status == 2
    assert saved.read_text() == before


def test_the_zoom_asks_at_a_terminal(run, monkeypatch):
    monkeypatch.setattr("variantry.cli.commands.optimize.can_ask", lambda: True)
    monkeypatch.setattr("sys.stdin", io.StringIO("cycle_tim <= 30\ncycle_time <= 30\n"))
    ran = run("optimize", AIRCRAFT, "--method", "cfb-ea+", "--generations", "20", "--json")
    assert "balanced" in ran.err and "did you mean 'cycle_time'" in ran.err
    assert max(s["criteria"]["cycle_time"] for s in ran.json["solutions"]) <= 30


def test_a_check_imports_no_heavy_library():
    heavy = {"numpy", "rich", "lark", "matplotlib", "pysat", "rdflib", "owlready2"}
    code = (
        f"import sys, variantry.cli as c; c.main(['check', sys.argv[1]]);"
        f"print({heavy} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, AIRCRAFT], capture_output=True, text=True, check=True
    )
    assert done.stdout.endswith("no faults found\nset()\n")
