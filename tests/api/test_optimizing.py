"""The methods on the benchmark models, and the options of a search."""

import os
import signal
import sys

import pytest

import variantry
from benchmarks.generator import Generator
from benchmarks.measures import hypervolume_share, model_path, reference_front
from tests.conftest import order
from tests.support.brute_force import points


def benchmark(name):
    return variantry.load(model_path(name)).configure()


@pytest.mark.parametrize(
    ("name", "method"),
    [(name, "elimination") for name in ("12", "30", "60", "150", "60branched")]
    + [("12", "branch-and-bound"), ("30", "branch-and-bound"), ("60tangled", "auto")],
)
def test_reference_fronts(name, method):
    front = benchmark(name).optimize(method=method, time_limit=240)
    assert (front.status, points(front)) == ("optimal", reference_front(name))


@pytest.mark.parametrize("seed", range(3))
def test_exact_methods_agree_on_generated_models(seed):
    text = Generator(40, seed, branching=0.7, tangle=0.3, values=3).text
    configured = order(text + "maximize third = m1_1_cost + m2_2_cost" * (seed % 2))
    fronts = [configured.optimize(method=method) for method in ("elimination", "branch-and-bound")]
    assert points(fronts[0]) == points(fronts[1])


def test_a_bounded_criterion_cuts_the_front():
    front = benchmark("60").require("cycle_time <= 60", "total_cost <= 9000").optimize()
    assert points(front) == [p for p in reference_front("60") if p[0] <= 9000 and p[1] <= 60]


def test_four_criteria():
    text = "\n".join(f"x{i}: 0..2\nminimize c{i} = x{i}" for i in range(4))
    # The ways of writing 3 as four digits up to 2: C(6, 3) - 4.
    assert len(order(text, "x0 + x1 + x2 + x3 >= 3").optimize(method="elimination").solutions) == 16


def test_with_little_memory_elimination_conditions_or_declines():
    front = benchmark("60").optimize(method="elimination", memory_limit=1)
    assert points(front) == reference_front("60")
    with pytest.raises(variantry.ModelError, match="elimination declines"):
        benchmark("600tangled").optimize(method="elimination")


def test_the_gap_is_never_understated():
    reference = reference_front("60tangled")
    front = benchmark("60tangled").optimize(method="large-neighbourhood", generations=0)
    found = points(front)
    spans = [max(column) - min(column) for column in zip(*found, strict=True)]
    leads = [
        min(
            max((a - b) / span for a, b, span in zip(ours, best, spans, strict=True))
            for ours in found
        )
        for best in reference
    ]
    assert front.status == "feasible" and 0 < max(leads) <= front.gap < 1


def test_neighbourhoods_approach_the_sampled_front():
    front = benchmark("600tangled").optimize(method="large-neighbourhood", generations=30)
    assert hypervolume_share(points(front), reference_front("600tangled")) > 0.98


def test_cfb_ea_finds_the_whole_front_of_the_aircraft(aircraft):
    exact, evolved = (
        aircraft.configure().optimize(method=m, generations=150) for m in ("auto", "cfb-ea")
    )
    assert (evolved.status, points(evolved)) == ("feasible", points(exact))
    assert 0 < evolved.statistics["backtrack_rate"] < 1


def test_a_seed_gives_one_result_at_any_number_of_workers():
    configured = benchmark("30")
    runs = [
        configured.optimize(method="cfb-ea", generations=12, seed=seed, workers=workers)
        for seed, workers in ((1, 1), (1, 2), (1, 5), (2, 1))
    ]
    assert runs[0].solutions == runs[1].solutions == runs[2].solutions != runs[3].solutions
    assert runs[0].statistics == runs[2].statistics


@pytest.mark.parametrize("method", ["auto", "cfb-ea", "branch-and-bound", "enumerate", "cfb-ea+"])
def test_infeasibility_beyond_filtering_is_proved_and_explained(method):
    text = (
        'a: 0..1\nb: 0..1\nc: 0..1\nrule "x": a != b\n'
        'rule "y": b != c\nrule "z": a != c\nminimize m = a'
    )
    front = variantry.loads(text).configure().optimize(method=method)
    assert (front.status, [rule.name for rule in front.explanation.rules]) == (
        "infeasible",
        ["x", "y", "z"],
    )


def test_the_two_stages_of_the_zoom():
    survey = benchmark("30").survey(generations=150, seed=1)
    assert list(survey.areas) == ["fast", "balanced", "cheap"]
    assert survey.areas["fast"].startswith("cycle_time <= ") and " and " in survey.areas["balanced"]
    limit = int(survey.areas["fast"].split()[-1])
    inside = [point for point in reference_front("30") if point[1] <= limit]
    found = points(survey.zoom("fast"))
    assert max(time for _, time in found) <= limit and hypervolume_share(found, inside) > 0.9
    assert survey.zoom("cycle_time <= 1").status == "infeasible"


def test_other_criteria_replace_the_models(aircraft):
    front = aircraft.configure().optimize(maximize="range", minimize=["tank"])
    assert [s.criteria for s in front.solutions] == [
        {"tank": tank, "range": reach}
        for tank, reach in ((0, 900), (60, 1200), (120, 1500), (200, 1800))
    ]


def test_a_callback_sees_fronts_and_can_stop_the_search():
    seen = []
    front = benchmark("60").optimize(
        method="cfb-ea", generations=10**6, on_front=lambda f: seen.append(f) or len(seen) == 3
    )
    assert len(seen) == 3 and points(seen[0]) != points(seen[2]) == points(front)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")
@pytest.mark.parametrize("method", ["cfb-ea", "branch-and-bound"])
def test_ctrl_c_returns_the_best_front_so_far(method):
    from threading import Timer

    timer = Timer(0.05, os.kill, (os.getpid(), signal.SIGINT))

    def start_timer(front):
        if timer.ident is None:
            timer.start()

    front = benchmark("60tangled").optimize(method=method, generations=10**6, on_front=start_timer)
    assert front.interrupted and front.status == "feasible" and front.solutions


@pytest.mark.parametrize(
    "options", [{"method": "cfb"}, {"workers": 0}, {"time_limit": -1}, {"zoom": "quick"}]
)
def test_bad_options(aircraft, options):
    with pytest.raises(ValueError, match=r"unknown|must"):
        aircraft.configure().optimize(**options)
