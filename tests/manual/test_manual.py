"""The manual's examples work."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import variantry
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    fenced = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [
        pytest.param(text, id=page.name)
        for page in PAGES
        for text in fenced.findall(page.read_text())
    ]


@pytest.mark.parametrize("text", blocks("vty"))
def test_a_model_has_solutions(text):
    # The name places the text beside the ontology that one example reads.
    model = variantry.loads(text, str(ROOT / "examples" / "glazing" / "manual.vty"))
    assert (model.configure().status, model.test().status) == ("feasible", "passed")


@pytest.mark.parametrize("text", blocks("python"))
def test_a_program_runs(text):
    assert subprocess.check_output([sys.executable, "-c", text], cwd=ROOT)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```console" in page.read_text()], ids=lambda page: page.name
)
def test_a_session_prints_what_it_shows(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    options = {"shell": True, "cwd": tmp_path, "env": os.environ | path, "capture_output": True}
    session = "".join(re.findall(r"```console\n(.*?)```", page.read_text(), re.DOTALL))
    for step in session.split("$ ")[1:]:
        command, *shown = step.splitlines()
        done = subprocess.run(command, text=True, **options)
        printed = " ".join((done.stdout + done.stderr).split())
        assert done.returncode in (0, 1) and all(line in printed for line in shown), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
