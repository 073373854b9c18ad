"""The kernel's layers. import-linter sees neither `cython.cimports` lines nor `.pxd` files."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

LAYERS = [
    "variantry.modules.kernel",
    "variantry.solver.kernel.plant",
    "variantry.solver.kernel.scheduling",
    "variantry.solver.kernel.continuous",
    "variantry.solver.kernel.evolution",
    "variantry.solver.kernel.counting",
    "variantry.solver.kernel.trees",
    "variantry.solver.kernel.pareto",
    "variantry.solver.kernel.propagators",
    "variantry.solver.kernel.core",
]
"""Each may use itself and those below it, and nothing else of the package."""

IMPORT = re.compile(
    r"^\s*(?:from|import|cimport)\s+(?:cython\.cimports\.)?(variantry[\w.]*|\.[\w.]*)", re.MULTILINE
)


def layer_of(module):
    """Its place in LAYERS, or None."""
    for place, layer in enumerate(LAYERS):
        if f"{module}.".startswith(f"{layer}."):
            return place
    return None


def forbidden_imports(module, text):
    """A relative import hides its layer, so it is forbidden too."""
    found = []
    for imported in IMPORT.findall(text):
        layer = layer_of(imported)
        if layer is None or layer < layer_of(module):
            found.append(imported)
    return found


def test_the_kernel_imports_only_downwards():
    sources = {
        path: ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for path in ROOT.glob("variantry/*/kernel/**/*")
        if path.suffix in (".py", ".pxd") and path.stem != "__init__"
    }
    assert {layer_of(module) for module in sources.values()} == set(range(len(LAYERS)))
    faults = [
        f"{path.relative_to(ROOT)} imports {imported}"
        for path, module in sources.items()
        for imported in forbidden_imports(module, path.read_text(encoding="utf-8"))
    ]
    assert faults == []


@pytest.mark.parametrize(
    "line",
    [
        "from cython.cimports.variantry.solver.kernel.plant.router import (",
        "from variantry.solver.kernel.plant.router cimport Router",
        "cimport variantry.modules.kernel.spea",
        "    from variantry.solver.problem import Problem",
        "from ..plant.router cimport Router",
    ],
)
def test_each_form_of_import_is_seen(line):
    assert forbidden_imports("variantry.solver.kernel.trees.join_tree", f"import cython\n{line}\n")
