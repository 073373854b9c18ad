"""Large fronts are checked in bulk and built as they are read, and nobody can tell."""

import copy
import json
import pickle
import random
from dataclasses import asdict, replace

import pytest

import variantry
from tests.support.random_models import RandomModel
from tests.support.random_parts import RandomParts
from variantry.api.solutions import bulk, checking
from variantry.api.solutions.solution_list import SolutionList, json_texts
from variantry.cli import main, session
from variantry.kb.evaluator import Evaluation

SHELVES = """
part shelf[0..5] {
    wood: {pine, oak}
    depth: 0.5..1.5 step 0.25
}
minimize price = sum(shelf.depth) * 3 + count(shelf.wood == oak)
maximize worth = sum(shelf.depth) + 2 * count(shelf.wood == oak)
"""


def go_large(patch):
    patch.setattr(checking, "LEAST_BULK", 1)
    patch.setattr(checking, "_LEAST_DEFERRED", 1)
    patch.setattr(bulk, "_LEAST_ADDENDS_FOR_NUMPY", 1)
    patch.setattr("variantry.api.solutions.solution_list._CHOICES_PER_BLOCK", 3)


def random_model(seed):
    return variantry.loads((RandomParts if seed % 4 == 0 else RandomModel)(seed).text)


@pytest.mark.parametrize("most_cases", [3, 64])
def test_bulk_evaluation_agrees_with_the_plain_one(monkeypatch, most_cases):
    go_large(monkeypatch)
    monkeypatch.setattr(bulk, "MOST_CASES", most_cases)
    verdicts = set()
    for seed in range(80):
        knowledge, pick, size = random_model(seed)._compiled.knowledge, random.Random(seed), 30
        plain, cased = {}, {}
        for field in knowledge.choices:
            values = [*field.domain, None]
            codes = pick.choices(range(len(values)), [30] * (len(values) - 1) + [1], k=size)
            plain[field.path] = cased[field.path] = [values[code] for code in codes]
            rows = bulk.rows_by_code(codes)
            if rows:
                cased[field.path] = bulk.Cases(((values[code], rows[code]) for code in rows), size)
        expected = Evaluation(knowledge.order, plain, size)
        found = bulk.BulkEvaluation(knowledge.order, cased, size)
        for path, column in expected.columns.items():
            assert repr(list(found.columns[path])) == repr(list(column))
        valid = expected.valid(knowledge.choices, knowledge.constraints, [])
        assert found.valid(knowledge.choices, knowledge.constraints, []) == valid
        verdicts.update(valid)
    assert verdicts == {False, True}


@pytest.mark.parametrize("most_cases", [2, 64])
def test_the_large_way_gives_the_same_fronts_and_json(monkeypatch, most_cases):
    for seed in range(30):
        order = random_model(seed).configure()
        expected = order.optimize(method="branch-and-bound")
        with monkeypatch.context() as patch:
            go_large(patch)
            patch.setattr(bulk, "MOST_CASES", most_cases)
            found = order.optimize(method="branch-and-bound")
        assert list(json_texts(found.solutions)) == [each.to_json() for each in expected.solutions]
        assert replace(found, seconds=0) == replace(expected, seconds=0)


def mutated(solutions):
    solutions.reverse()
    solutions.insert(1, "mine")
    del solutions[3]
    return solutions.pop(), solutions


USES = [
    len,
    list,
    lambda each: repr(variantry.Front("optimal", "auto", 0, each)),
    mutated,
    copy.copy,
    copy.deepcopy,
    lambda each: (each[0], each[-1], each[1:6:2], each[::-1], each[2] is each[2]),
    lambda each: (list(reversed(each)), each.index(each[3]), None in each),
    lambda each: ([1, *each], [1] + each, each + each, 2 * each),  # noqa: RUF005
    lambda each: pickle.loads(pickle.dumps(each)),
    lambda each: json.dumps(each, default=str),
    lambda each: asdict(variantry.Front("optimal", "auto", 0, each)),
    lambda each: each.sort(key=lambda one: -one.criteria["worth"]) or each,
]


@pytest.mark.parametrize("use", USES)
def test_unread_solutions_act_as_a_list(monkeypatch, use):
    order = variantry.loads(SHELVES).configure()
    plain = order.optimize(method="elimination").solutions
    go_large(monkeypatch)
    deferred = order.optimize(method="elimination").solutions
    assert plain.table is None
    plain = list(plain)
    assert isinstance(deferred, SolutionList)
    assert list.count(deferred, None) == len(plain) > 6
    assert use(plain) == use(deferred)


def test_the_command_prints_the_same_json(monkeypatch, tmp_path, capsys):
    path = tmp_path / "shelves.vty"
    path.write_text(SHELVES)
    expected = variantry.load(path).configure().optimize(method="elimination")
    go_large(monkeypatch)
    assert main(["optimize", str(path), "--method", "elimination", "--json"]) == 0
    printed = capsys.readouterr().out
    assert printed == replace(expected, seconds=json.loads(printed)["seconds"]).to_json() + "\n"


def test_loading_counts_against_the_limit(capsys):
    assert session._left_after_loading(5, 2) == pytest.approx(2.95)
    assert session._left_after_loading(0.01, 2) == 0.01
    assert not capsys.readouterr().err
    assert session._left_after_loading(1, 2) == 0.15
    assert "loading the model took 2.0 s" in capsys.readouterr().err
