"""diff, against brute force."""

import random
import re
import subprocess
from contextlib import suppress

import pytest

import variantry
from tests.conftest import AIRCRAFT, SNEAKER
from tests.solver.test_coverage import CONSTRUCTS
from tests.support.brute_force import BruteForce
from tests.support.random_models import RandomModel
from variantry.kb.values import publish


def edited(seed):
    """A random model, and the same after a few edits that still load."""
    model, pick = RandomModel(seed), random.Random(seed)
    text = model.text
    for _ in range(pick.randint(1, 3)):
        spot, lines = pick.choice(list(re.finditer(r"\b\d+\b", text))), text.split("\n")
        del lines[pick.randrange(len(lines))]
        edits = [text[: spot.start()] + str(pick.randrange(5)) + text[spot.end() :]] * 3
        edits += ["\n".join(lines), f'{text}rule "new": {model.requirement()}\n']
        edits += [f'{text}extra: bool\nrule "x": extra implies ({model.requirement()})\n']
        edits += [
            f'{text}grade: 1..3\nrule "g": (grade > 2 or ({model.requirement()})) and grade < 3\n'
        ]
        with suppress(variantry.ModelError):
            variantry.loads(edit := pick.choice(edits))
            text = edit
    return pick.sample([model.text, text], 2)


class Products:
    def __init__(self, model):
        force = BruteForce(model)
        self.front = set(force.front())
        self.fields = {field.path: field for field in force.knowledge.visible}
        self.choices = {field.path for field in force.knowledge.choices}
        columns = force.evaluation.columns
        self.rows = [
            {path: publish(columns[path][row]) for path in self.fields} for row in force.rows()
        ]

    def split(self, other, more=()):
        """Its products that the other has, and the rest."""
        shared = sorted(
            (self.choices | other.choices) & self.fields.keys() & other.fields.keys()
        ) + list(more)
        options = [
            p for p in self.choices - set(shared) if any(row[p] is False for row in self.rows)
        ]
        known = {tuple(row[path] for path in shared) for row in other.rows}
        sides = [], []
        for row in self.rows:
            sides[
                tuple(row[p] for p in shared) not in known or any(row[p] for p in options)
            ].append(row)
        return sides

    def check(self, change, rows):
        assert change.count == len(rows)
        examples = [
            {path: row[path] for path in self.choices if row[path] is not None} for row in rows
        ]
        assert change.example in (examples or [None])


@pytest.mark.parametrize("seed", range(40))
def test_a_random_pair_agrees_with_brute_force(seed):
    models = list(map(variantry.loads, edited(seed)))
    found, (old, new) = models[0].diff(models[1]), map(Products, models)
    kept, gained = new.split(old)
    new.check(found.gained, gained)
    old.check(found.lost, lost := old.split(new)[1])
    for path, field in new.fields.items():
        if field.role in ("need", "minimize", "maximize") and path in old.fields:
            alike = set(map(id, new.split(old, [path])[0]))
            new.check(
                found.changed.get(path, variantry.Change(0)),
                [r for r in kept if id(r) not in alike],
            )
    assert all(change.old != change.new for change in found.changed.values())
    if found.front:
        assert found.front["moved"] == (old.front != new.front)
    differs = gained or lost or found.changed or found.defaults or any(found.fields.values())
    assert found.status == ("different" if differs else "same")


def test_a_refactoring_shows_no_difference():
    old = 'a: 1..4\nb: {x, y}\nforbid {\na | b\n1..2 | y\n}\nrule "r": a != 4\n'
    old += "minimize c = 2 * (a + 1)"
    new = 'b: {y, x}\na: {3, 2, 1}\nrule "s": b == y implies a == 3\n'
    new += "twice = a + a\nminimize c = twice + 2"
    assert variantry.loads(old).diff(variantry.loads(new)).status == "same"


def test_fields_values_and_defaults():
    old = "a: {x, y}\ngone: 1..2\nn: 1..5000\ndefault a = x"
    new = "a: {x, z}\noptional part p\nn: 1..6000\ndefault a = z"
    found = variantry.loads(old).diff(variantry.loads(new))
    assert (found.fields, found.defaults) == ({"added": ["p"], "removed": ["gone"]}, ["a"])
    assert found.values == {
        "a": {"added": ["z"], "removed": ["y"]},
        "n": {"old": [1, 5000], "new": [1, 6000]},
    }
    # Of 24,000 new products, the 5,000 with x, no p and a small n were there before.
    assert (found.products, found.gained.count, found.lost.count) == (
        (20_000, 24_000),
        19_000,
        10_000,
    )


def test_a_change_to_a_schedule_is_never_called_no_difference():
    text = "a: bool\npool crew capacity 1\nprocess P {\n"
    text += "".join(f"operation {name} {{\nduration = 2\nuses 1 crew\n}}\n" for name in "xy")
    old = variantry.loads(text := text + "}\nminimize t = P.end")
    found = old.diff(variantry.loads(text.replace("capacity 1", "capacity 2")))
    assert (found.status, found.front["best"], found.changed["t"].count) == (
        "different",
        {"t": [4, 2]},
        None,
    )
    assert old.diff(variantry.loads(text.replace("capacity 1", "capacity 1.5"))).status == "unknown"
    assert variantry.load(SNEAKER).diff(variantry.load(SNEAKER)).status == "same"


def test_a_plant_that_can_no_longer_make_a_product_is_not_the_same():
    text = CONSTRUCTS["plants"].replace("minimize cost = P.cost + n", "")
    other = variantry.loads(text.replace("o | W | C |", "o | W | D |"))
    assert variantry.loads(text).diff(other).lost.count is None


def test_a_revision_brings_its_own_imports_and_tables(run, write, tmp_path, monkeypatch):
    for file in AIRCRAFT.parent.iterdir():
        write(f"parts/{file.name}", file.read_bytes())
    write("shop/plane.vty", 'import "../parts/aircraft.vty"')
    for line in (
        "init",
        "add .",
        "-c user.name=test -c user.email=test@example.org commit -m first",
    ):
        subprocess.run(["git", *line.split()], cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.chdir(tmp_path / "shop")
    assert run("diff", "HEAD:shop/plane.vty", "plane.vty").status == 0
    table = tmp_path / "parts" / "engines.csv"
    table.write_text(re.sub(",24500,", ",25500,", table.read_text()))
    ran = run("diff", "HEAD:plane.vty", "plane.vty")
    with_e120 = variantry.load(AIRCRAFT).configure().require("engine == E120").count()
    assert ran.status == 1 and f"total_cost changed: {with_e120}\n" in ran.out
    assert "knows no revision" in run("diff", "HEAD~1:plane.vty", "plane.vty").err
    assert "no such file" in run("diff", "HEAD:other.vty", "plane.vty").err


def git(folder, *lines):
    settings = "-c user.name=test -c user.email=test@example.org -c protocol.file.allow=always"
    for line in lines:
        words = ["git", *settings.split(), *line.split()]
        subprocess.run(words, cwd=folder, check=True, capture_output=True)


@pytest.mark.parametrize("table", ["lib/deep/p.csv", "link.csv", "folder/p.csv"])
def test_a_revision_reaches_into_submodules(run, write, tmp_path, monkeypatch, table):
    def price(revision):
        return variantry.load("m.vty", revision=revision).configure().fill().criteria["price"]

    shop = tmp_path / "shop"
    write("deep/p.csv", "name,cost\na,1\n")
    write("lib/notes", "")
    write("shop/m.vty", f'catalog P from "{table}"\np: P\nminimize price = p.cost')
    (shop / "link.csv").symlink_to("lib/deep/p.csv")
    (shop / "folder").symlink_to("lib/deep")
    git(tmp_path / "deep", "init", "add .", "commit -m first")
    git(tmp_path / "lib", "init", "submodule add ../deep", "add .", "commit -m first")
    git(shop, "init", "submodule add ../lib", "submodule update --init --recursive")
    git(shop, "add .", "commit -m first")
    monkeypatch.chdir(shop)
    assert run("diff", "HEAD:m.vty", "m.vty").status == 0
    write("shop/lib/deep/p.csv", "name,cost\na,2\n")
    git(shop / "lib" / "deep", "commit -am dearer")
    git(shop / "lib", "commit -am dearer")
    assert "1 -> 2" in run("diff", "HEAD:m.vty", "m.vty").out
    git(shop, "add lib")
    assert (price("HEAD"), price("")) == (1, 2)
    git(shop, "commit -m dearer", "rm -f lib")
    assert (price("HEAD~1"), price("HEAD")) == (1, 2)
    git(tmp_path, "clone shop bare")
    monkeypatch.chdir(tmp_path / "bare")
    ran = run("diff", "HEAD:m.vty", "HEAD~1:m.vty")
    assert ran.status == 2 and "git submodule update" in ran.err
