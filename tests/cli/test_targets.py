"""A slip in a file's name must not cost the user a table or an ontology."""

import pytest

FILES = {
    "m.vty": 'ontology "tops.ttl"\ncatalog Leg from "legs.csv"\nleg: Leg\nminimize p = leg.price',
    "tops.ttl": "<urn:a> a <urn:Top> .",
    "legs.csv": "name,price\nsteel,5\n",
    "orders.csv": "leg\nsteel\n",
}


@pytest.mark.parametrize(
    "command",
    [
        "export m.vty -o tops.ttl",
        "optimize m.vty -o ./tops.ttl",
        "optimize m.vty --bom legs.csv",
        "configure m.vty --save m.vty",
        "quote m.vty --parts legs.csv",
        "batch m.vty orders.csv -o legs.csv",
        "batch m.vty orders.csv -o orders.csv",
        "modules orders.csv -o orders.csv",
        "modules orders.csv --model m.vty -o legs.csv",
    ],
)
def test_no_command_writes_over_what_it_reads(run, write, tmp_path, monkeypatch, command):
    paths = {write(name, text): text for name, text in FILES.items()}
    monkeypatch.chdir(tmp_path)
    status, _, error = run(*command.split())
    assert status == 2 and "this command reads it" in error
    assert all(path.read_text() == text for path, text in paths.items())
