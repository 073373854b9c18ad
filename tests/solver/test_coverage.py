"""Every command on every example and format, and every method on every construct."""

import re

import pytest

import variantry
from tests.conftest import EXAMPLES, ROOT, SNEAKER, WINDOW
from tests.support.brute_force import points
from variantry.solver.methods.registry import METHODS, ZOOM

FORMATS = {
    "m.uvl": "features\n  R\n    alternative\n      A\n      B\n",
    "ide.xml": '<featureModel><struct><or name="R"><feature name="A"/></or></struct>'
    "</featureModel>",
    "csp.xml": '<instance><domains><domain name="D">1..3</domain></domains>'
    '<variables><variable name="x" domain="D"/></variables></instance>',
}
MODELS = [*EXAMPLES, WINDOW, WINDOW.with_name("case2.vty"), SNEAKER, *FORMATS]
COMMANDS = {
    "check": [],
    "configure": ["--fill", "--bom", "--routing"],
    "count": [],
    "optimize": [],
    "test": [],
    "fmt": ["--check"],
    "diff": ["MODEL"],
    "export": ["--to", "svg"],
    "batch": ["ORDERS", "--workers", 1],
}
DECLINED = "no criteria|only .vty files|real choice has no count|Cannot finish: no answer within"


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("model", MODELS, ids=lambda model: getattr(model, "name", model))
def test_a_command_works_or_declines_clearly(run, write, model, command):
    path = write(model, FORMATS[model]) if model in FORMATS else model
    names = {"MODEL": path, "ORDERS": write("orders.jsonl", '{"id": 1}')}
    flags = [names.get(flag, flag) for flag in COMMANDS[command]]
    ran = run(command, path, *flags, "--time-limit", 0.6, "--json")
    out_of_time = ran.status == 3 and ran.json["status"] == "unknown"
    assert ran.json and (ran.status == 0 or out_of_time or re.search(DECLINED, ran.err))


# In each, the least cost is 4.
CONSTRUCTS = {
    "finite choices": "a: 2..4\nminimize cost = 2 * a",
    "fractional powers": "a: 16..9000\nminimize cost = a ^ 0.5",
    "pools": "n: 1..2\npool p capacity 1\nprocess P {\n"
    + "".join(f"operation {o} {{\nduration = 2 * n\nuses 1 p\n}}\n" for o in "ab")
    + "}\nminimize cost = P.end",
    "real choices": "a: 1..2\nx: real 3..5\nminimize cost = a + x",
    "plants": """n: 1..2
        plant S {
            machines {
                machine | configuration | location
                W | C | L
            }
            modes {
                operation | machine | configuration | cost | duration
                o | W | C | 3 | 1
            }
        }
        process P on S { operation o }
        minimize cost = P.cost + n""",
}


def manual_table():
    page = (ROOT / "docs" / "methods.md").read_text().partition("## What each method takes")[2]
    rows = [line.strip("|").split("|") for line in page.split("\n\n")[1].splitlines()]
    header, _, *body = [[cell.strip(" `") for cell in row] for row in rows]
    return {row[0]: dict(zip(header[1:], row[1:], strict=True)) for row in body}


@pytest.mark.parametrize("method", [*METHODS, ZOOM])
def test_a_method_takes_what_the_manual_says(method):
    found = {}
    for name, text in CONSTRUCTS.items():
        try:
            front = variantry.loads(text).configure().optimize(method=method, generations=3)
        except variantry.ModelError as error:
            assert f"{method} declines" in str(error)
            found[name] = "no"
        else:
            assert points(front) == [(pytest.approx(4),)]
            found[name] = "proves" if front.status == "optimal" else "yes"
    assert found == manual_table()[method]
