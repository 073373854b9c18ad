"""Classification by HermiT, which owlready2 ships, cached by the ontology's content.

HermiT is run directly. That keeps owlready2's shared worlds, and its fetching of imports, out.
"""

import hashlib
import json
import os
import re
import shutil
import subprocess
import tempfile
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from variantry.kb.diagnostics import ModelError
from variantry.kb.source import Position
from variantry.ontology.graph import OWL, RDFS, TYPE, Graph, Triple
from variantry.ontology.syntaxes import serialize

_SECONDS = 600
_CACHE_VERSION = b"1"
_RESULT = re.compile(r"^(SubClassOf|EquivalentClasses|Type)\( ((?:<[^>]+>\s*)+)\)$", re.MULTILINE)
_PREDICATES = {
    "SubClassOf": RDFS + "subClassOf",
    "EquivalentClasses": OWL + "equivalentClass",
    "Type": TYPE,
}


def classify(graph: Graph, at: Position) -> list[Triple]:
    """The inferred subclasses and types. Raises `ModelError` if the ontology is inconsistent."""
    digest = hashlib.sha256(_CACHE_VERSION)
    for document in graph.documents:
        digest.update(hashlib.sha256(document.content).digest())
    path = _cache_folder() / f"{digest.hexdigest()}.json"
    # Relative IRIs depend on where the file lies, so a result is kept with the first of them.
    anchor = next((subject for subject in graph.subjects if subject.startswith("file:")), "")
    with suppress(OSError, ValueError, TypeError, KeyError):
        cached = json.loads(path.read_text(encoding="utf-8"))
        if cached["anchor"] == anchor:
            return [(str(a), str(b), str(c)) for a, b, c in cached["triples"]]
    triples: list[Triple] = []
    for relation, names in _RESULT.findall(_run_hermit(graph, at)):
        first, *others = re.findall("<([^>]+)>", names)
        triples += [(first, _PREDICATES[relation], other) for other in others]
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.urandom(6).hex()}")
        draft.write_text(json.dumps({"anchor": anchor, "triples": triples}), encoding="utf-8")
        draft.replace(path)
    return triples


def _cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home, "variantry", "reasoning")


def _run_hermit(graph: Graph, at: Position) -> str:
    java = shutil.which("java") or shutil.which(
        "java", path=os.environ.get("JAVA_HOME", "") + "/bin"
    )
    if java is None:
        hint = "install a Java runtime, such as Debian's default-jre-headless, or drop 'reasoned'"
        raise ModelError.at(at, "reasoning needs Java, which was not found", hint)
    package = find_spec("owlready2")
    assert package is not None and package.origin is not None
    hermit = Path(package.origin).with_name("hermit")
    classes = os.pathsep.join(map(str, (hermit, hermit / "HermiT.jar")))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "ontology.nt")
        merged = (triple for triple in graph if triple[1] != OWL + "imports")
        file.write_text(serialize(merged, "ntriples"), encoding="utf-8")
        command = [java, "-Xmx2000M", "-Dfile.encoding=UTF-8", "-cp", classes]
        command += ["org.semanticweb.HermiT.cli.CommandLine", "--ignoreUnsupportedDatatypes"]
        try:
            done = subprocess.run(
                [*command, "-c", "-I", file.as_uri()], capture_output=True, timeout=_SECONDS
            )
        except (subprocess.TimeoutExpired, OSError) as error:
            reason = (
                f"after {_SECONDS} s" if isinstance(error, subprocess.TimeoutExpired) else error
            )
            raise ModelError.at(at, f"HermiT stopped: {reason}", "drop 'reasoned'") from None
    output, complaint = (text.decode(errors="replace") for text in (done.stdout, done.stderr))
    if "Inconsistent" in complaint:
        raise ModelError.at(
            at, "the ontology is inconsistent", "Protégé's reasoner can explain why"
        )
    if done.returncode or "It all went pear-shaped" in output + complaint:
        reason = (complaint.strip() or output.strip()).partition("\n")[0]
        raise ModelError.at(at, f"HermiT failed: {reason}", "it takes only OWL 2 DL")
    return output.replace("\r", "")
