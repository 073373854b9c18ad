"""The steps of `configure` share one limit. The clock is a fake one, which each step runs down."""

from types import SimpleNamespace

import pytest
from fastapi.testclient import TestClient

from variantry import Configuration
from variantry.api.loaded import limits
from variantry.cli import main
from variantry.server import create_app
from variantry.solver.errors import OutOfTimeError


@pytest.fixture
def path(tmp_path):
    (tmp_path / "m.vty").write_text('a: bool\nb: bool\nrule "R": a implies b')
    return str(tmp_path / "m.vty")


@pytest.fixture
def taken(monkeypatch):
    """The seconds of each step, were it to use all that it is given."""
    taken = {}
    clock = SimpleNamespace(perf_counter=lambda: sum(taken.values()))
    monkeypatch.setattr(limits, "time", clock)

    def slow(name, step):
        def run(order, *arguments):
            taken.setdefault(name, order._time_limit)
            return step(order, *arguments)

        return run

    for name in ("require", "why", "fill", "_fields"):
        monkeypatch.setattr(Configuration, name, slow(name, getattr(Configuration, name)))
    return taken


@pytest.mark.parametrize(("flags", "limit"), [([], 20), (["--time-limit", "50"], 50)])
def test_the_command_takes_its_limit_once(path, taken, flags, limit):
    main(["configure", path, "--require", "a", "--why", "b", "--fill", "--json", *flags])
    # Starting and loading take their part first.
    assert len(taken) == 4 and 0.9 * limit < sum(taken.values()) <= limit


def test_a_request_takes_its_limit_once(path, taken):
    body = {"requirements": ["a"], "why": "b", "fill": True, "time_limit": 10}
    TestClient(create_app(path)).post("/v1/models/m/configure", json=body)
    assert len(taken) == 3 and sum(taken.values()) == pytest.approx(10, abs=0.01)


def test_a_step_that_runs_out_names_the_whole_limit(path, monkeypatch, capsys):
    def never(*_):
        raise OutOfTimeError

    monkeypatch.setattr(Configuration, "_reason_against", never)
    assert main(["configure", path, "--why", "b", "--fill", "--time-limit", "8"]) == 3
    assert "no answer within 8 seconds" in capsys.readouterr().err


def test_a_count_that_runs_out_names_a_next_step(path, monkeypatch, capsys):
    def never(*_):
        raise OutOfTimeError

    monkeypatch.setattr("variantry.solver.interactive.count_routes.Counter.count", never)
    assert main(["count", path, "--time-limit", "8"]) == 3
    assert "within 8 seconds; fix some choices with requirements" in capsys.readouterr().err
