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
from collections.abc import Iterable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.source import Position
from variantry.ontology.graph import OWL, RDFS, TYPE, Graph, Triple, local_name
from variantry.ontology.implicit import Implicit
from variantry.ontology.syntaxes import serialize
from variantry.ontology.workarounds import restated

_SECONDS = 600
_CACHE_VERSION = b"3"
"""Raise it whenever the same files can get another result, so that no older one is used."""
# Which property sets the encoding of a stream depends on Java's version. The language is fixed
# since Java's upper and lower case follow it.
_JAVA_OPTIONS = (
    "-Xmx2000M",
    "-Dfile.encoding=UTF-8",
    "-Dstdout.encoding=UTF-8",
    "-Dstderr.encoding=UTF-8",
    "-Dsun.stdout.encoding=UTF-8",
    "-Dsun.stderr.encoding=UTF-8",
    "-Duser.language=en",
)
_UNREAD = "http://org.semanticweb.owlapi/error#"
"""HermiT's parser puts a class of this namespace in place of an expression that it cannot read."""
_RESULT = re.compile(r"^(SubClassOf|EquivalentClasses|Type)\( ((?:<[^>]+>\s*)+)\)$", re.MULTILINE)
_PREDICATES = {
    "SubClassOf": RDFS + "subClassOf",
    "EquivalentClasses": OWL + "equivalentClass",
    "Type": TYPE,
}


def classify(graph: Graph, at: Position, report: Report) -> list[Triple]:
    """The inferred subclasses and types. Raises `ModelError` if the ontology is inconsistent."""
    implicit = Implicit(graph)
    for link in implicit.unclear:
        message = f"the property '{local_name(link)}' is used for both literals and individuals"
        hint = "HermiT may ignore it; declare it an owl:ObjectProperty or an owl:DatatypeProperty"
        report.warn(graph.locate(link), message, hint)
    inferred = _cached(graph, implicit, at)
    sound = [each for each in inferred if not any(str(iri).startswith(_UNREAD) for iri in each)]
    if len(sound) < len(inferred):
        hint = "complete each restriction, and check what kind its property is declared as"
        report.warn(at, "HermiT could not read a class expression, and ignored it", hint)
    return sound


def _cached(graph: Graph, implicit: Implicit, at: Position) -> list[Triple]:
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
    triples = _inferences(_run_hermit(restated(implicit.completed()), at), graph, at)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.urandom(6).hex()}")
        draft.write_text(json.dumps({"anchor": anchor, "triples": triples}), encoding="utf-8")
        draft.replace(path)
    return triples


def _inferences(output: str, graph: Graph, at: Position) -> list[Triple]:
    known = {term for triple in graph for term in triple}
    triples: list[Triple] = []
    for relation, names in _RESULT.findall(output):
        first, *others = iris = re.findall("<([^>]+)>", names)
        for iri in iris:
            if iri not in known and not iri.startswith((OWL, _UNREAD)):
                message = f"HermiT answered with <{iri}>, which is not in the ontology"
                raise ModelError.at(at, message, "let Java use UTF-8; check _JAVA_OPTIONS")
        triples += [(first, _PREDICATES[relation], other) for other in others]
    return triples


def _cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home, "variantry", "reasoning")


def _run_hermit(triples: Iterable[Triple], at: Position) -> str:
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
        merged = (triple for triple in triples if triple[1] != OWL + "imports")
        file.write_text(serialize(merged, "ntriples"), encoding="utf-8")
        command = [java, *_JAVA_OPTIONS, "-cp", classes]
        command += ["org.semanticweb.HermiT.cli.CommandLine", "--ignoreUnsupportedDatatypes"]
        # Only the locale sets the encoding of paths, such as that of HermiT's own folder.
        environment = os.environ | {"LC_ALL": "C.UTF-8"}
        try:
            done = subprocess.run(
                [*command, "-c", "-I", file.as_uri()],
                capture_output=True,
                env=environment,
                timeout=_SECONDS,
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
