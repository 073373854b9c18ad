"""The manual's examples work."""

import re
import subprocess
import sys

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
    assert model.configure().count() > 0


@pytest.mark.parametrize("text", blocks("python"))
def test_a_program_runs(text):
    assert subprocess.check_output([sys.executable, "-c", text], cwd=ROOT)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
