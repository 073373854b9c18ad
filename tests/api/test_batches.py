"""Files of orders, on local cores and on a Dask cluster."""

import csv
import io
import json
import multiprocessing
import random
import shutil
import subprocess
from contextlib import ExitStack

import pytest

import variantry
from tests.conftest import AIRCRAFT, EXAMPLES, eventually, process
from variantry.api.batch import runner as batches
from variantry.api.batch.result_files import _cells

BICYCLE = EXAMPLES[0]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def orders_file(write, count):
    records = (
        {"id": n, "requirements": [f"seats == {2 + 2 * (n % 4)}", f"cycle_time <= {20 + n / 4}"]}
        for n in range(count)
    )
    return write("orders.jsonl", "\n".join(map(json.dumps, records)))


def results(path):
    records = [json.loads(line) for line in path.read_text().splitlines()]
    assert len({record["id"] for record in records}) == len(records)
    return {
        r["id"]: (r["status"], [s["criteria"] for s in r.get("solutions", [])]) for r in records
    }


def lines_in(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0


def test_a_bad_order_gets_its_own_error(run, write):
    orders = write(
        "orders.csv",
        "ID,Requirements,frame\n007,motor; days <= 5,\nb,motor,carbon\n"
        "c,moter,\n=d,,steel\nb,,\ne,,gold\n",
    )
    ran = run("batch", BICYCLE, orders, "--workers", 1, "--json")
    assert sorted((r["id"], r["status"]) for r in ran.json["results"]) == [
        ("007", "optimal"),
        ("=d", "optimal"),
        ("b", "error"),
        ("b", "infeasible"),
        ("c", "error"),
        ("e", "error"),
    ]
    target = orders.with_name("out.csv")
    run("batch", BICYCLE, orders, "--workers", 1, "-o", target)
    rows = {row["id"]: row for row in csv.DictReader(target.read_text().splitlines())}
    assert "'=d" in rows and "moter" in rows["c"]["message"]


@pytest.mark.parametrize("name", ["out.jsonl", "out.csv"])
def test_a_file_cut_anywhere_is_resumed(run, write, name):
    orders = write("o.jsonl", '{"id": 1, "require": "motor"}\n{"id": 2}\nnonsense\n')
    target = orders.with_name(name)
    line = "batch", BICYCLE, orders, "--workers", 1, "-o", target
    run(*line)
    whole = target.read_bytes()
    for cut in range(0, len(whole), len(whole) // 25):
        target.write_bytes(whole[:cut])
        assert run(*line).status == 0
        assert [row[-30:] for row in target.read_bytes().split(b"\n")] == [
            row[-30:] for row in whole.split(b"\n")
        ]
    kept = target.read_bytes()
    assert run(*line, "--minimize", "days").status == 2
    assert target.read_bytes() == kept


def test_a_csv_with_a_huge_cell_is_resumed(run, write):
    limit = csv.field_size_limit()
    records = [{"id": 'a, "b"' * limit}, {"id": 2}]
    orders = write("o.jsonl", "\n".join(map(json.dumps, records)))
    target = orders.with_name("out.csv")
    line = "batch", BICYCLE, orders, "--workers", 1, "-o", target, "--json"
    run(*line)
    whole = target.read_bytes()
    target.write_bytes(whole[:-5])
    assert run(*line).json["resumed"] == 1
    assert target.read_bytes() == whole
    assert csv.field_size_limit() == limit


def test_a_written_row_is_read_back():
    chance = random.Random(0)
    for _ in range(2000):
        row = ["".join(chance.choices("a,\"' é", k=chance.randrange(4))) for _ in range(4)]
        csv.writer(text := io.StringIO()).writerow(row)
        assert _cells(text.getvalue()) == row


def statuses(workers):
    found = variantry.load(BICYCLE).batch([["motor"], ["moter"], []], workers=workers)
    return {place: result["status"] for place, result in found}


def test_a_batch_runs_in_a_daemonic_process():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(statuses, [None, 2]) == [{0: "optimal", 1: "error", 2: "optimal"}] * 2


def test_a_batch_starts_a_process_for_each_usable_cpu(monkeypatch):
    monkeypatch.setattr(batches, "usable_cpus", lambda: 5)
    monkeypatch.setattr(batches, "_on_cores", lambda model, dealer, workers, options: workers)
    assert variantry.load(BICYCLE).batch([[]] * 9) == 5


def test_a_killed_run_loses_and_doubles_nothing(run, write, tmp_path):
    orders, killed, whole = (
        orders_file(write, 120),
        tmp_path / "killed.jsonl",
        tmp_path / "whole.jsonl",
    )
    with process("variantry", "batch", AIRCRAFT, orders, "-o", killed, "--workers", 2, **QUIET):
        eventually(lambda: lines_in(killed))
    assert (
        0
        < run("batch", AIRCRAFT, orders, "-o", killed, "--workers", 1, "--json").json["resumed"]
        < 120
    )
    run("batch", AIRCRAFT, orders, "-o", whole, "--workers", 1)
    assert results(killed) == results(whole)
    assert {status for status, _ in results(whole).values()} == {"optimal", "infeasible"}


def cluster_flags(note):
    dashboard = "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    return "--host", "127.0.0.1", "--scheduler-file", note, *dashboard


@pytest.mark.parametrize("ending", ["kill", "terminate"])
def test_a_lost_scheduler_is_named_and_the_batch_resumed(run, write, tmp_path, ending):
    orders, note, target = orders_file(write, 250), tmp_path / "note.json", tmp_path / "out.jsonl"
    flags, line = cluster_flags(note), ("batch", AIRCRAFT, orders, "-o", target)
    with (
        process("distributed.cli.dask_scheduler", *flags, "--port", 0, **QUIET) as scheduler,
        process("distributed.cli.dask_worker", *flags, "--no-nanny", "--nthreads", 1, **QUIET),
    ):
        eventually(lambda: note.exists() and note.read_text().endswith("}"), 60)
        address = json.loads(note.read_text())["address"]
        with process("variantry", *line, "--scheduler", address, stderr=subprocess.PIPE) as batch:
            eventually(lambda: lines_in(target), 60)
            getattr(scheduler, ending)()
            said = batch.communicate(timeout=90)[1].decode()
    done = lines_in(target)
    assert batch.returncode == 2 and "Traceback" not in said
    assert f"lost the scheduler at {address}, with no result yet for {250 - done} of" in said
    assert run(*line, "--workers", 1, "--json").json["resumed"] == done
    assert len(results(target)) == 250


def test_a_cluster_that_loses_a_worker_agrees_with_a_local_run(run, write, tmp_path):
    from distributed import Client

    orders, note = orders_file(write, 250), tmp_path / "scheduler.json"
    shutil.copytree(AIRCRAFT.parent, tmp_path / "client")
    local, remote = tmp_path / "local.jsonl", tmp_path / "remote.jsonl"
    common = cluster_flags(note)
    with ExitStack() as stack:

        def start(*line, folder=tmp_path):
            return stack.enter_context(process(*line, cwd=folder, **QUIET))

        start("distributed.cli.dask_scheduler", *common, "--port", 0)
        workers = [
            start("distributed.cli.dask_worker", *common, "--no-nanny", "--nthreads", 1)
            for _ in "ab"
        ]
        run("batch", AIRCRAFT, orders, "-o", local, "--workers", 1)
        with Client(scheduler_file=str(note), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        # The model's relative name means nothing in the workers' folder.
        line = "batch", AIRCRAFT.name, orders, "-o", remote, "--scheduler", address
        batch = start("variantry", *line, folder=tmp_path / "client")
        eventually(lambda: lines_in(remote) > 10, 60)
        workers[0].kill()
        assert lines_in(remote) < 250
        assert batch.wait(90) == 0
    assert results(remote) == results(local)
