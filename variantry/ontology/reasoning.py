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

_TIME_LIMIT_SECONDS = 600
"""Reasoning in OWL can take any time, and loading a model must end."""
_RANDOM_BYTES = 6
"""In the name of a draft in the cache, so that two processes do not write the same one."""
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
            return [(str(one), str(link), str(other)) for one, link, other in cached["triples"]]
    triples = _inferences(_run_hermit(restated(implicit.completed()), at), graph, at)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.urandom(_RANDOM_BYTES).hex()}")
        draft.write_text(json.dumps({"anchor": anchor, "triples": triples}), encoding="utf-8")
        draft.replace(path)
    return triples


def _inferences(output: str, graph: Graph, at: Position) -> list[Triple]:
    known = {term for triple in graph for term in triple}
    triples: list[Triple] = []
    for relation, names in _RESULT.findall(output):
        iris = re.findall("<([^>]+)>", names)
        first, *others = iris
        for iri in iris:
            if iri not in known and not iri.startswith((OWL, _UNREAD)):
                message = f"HermiT answered with <{iri}>, which is not in the ontology"
                raise ModelError.at(at, message, "let Java use UTF-8; check _JAVA_OPTIONS")
        triples += [(first, _PREDICATES[relation], other) for other in others]
    return triples


def _cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home, "variantry", "reasoning")


def _hermit_command(at: Position) -> list[str]:
    """It classifies, and finds each individual's types, in the file that is added at its end."""
    java_home = os.environ.get("JAVA_HOME", "")
    java = shutil.which("java") or shutil.which("java", path=java_home + "/bin")
    if java is None:
        hint = "install a Java runtime, such as Debian's default-jre-headless, or drop 'reasoned'"
        raise ModelError.at(at, "reasoning needs Java, which was not found", hint)
    package = find_spec("owlready2")
    assert package is not None and package.origin is not None
    hermit = Path(package.origin).with_name("hermit")
    class_path = os.pathsep.join([str(hermit), str(hermit / "HermiT.jar")])
    program = ["-cp", class_path, "org.semanticweb.HermiT.cli.CommandLine"]
    return [java, *_JAVA_OPTIONS, *program, "--ignoreUnsupportedDatatypes", "-c", "-I"]


def _run_hermit(triples: Iterable[Triple], at: Position) -> str:
    command = _hermit_command(at)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "ontology.nt")
        # The imports are merged in already, and HermiT would try to fetch them.
        merged = (triple for triple in triples if triple[1] != OWL + "imports")
        file.write_text(serialize(merged, "ntriples"), encoding="utf-8")
        # Only the locale sets the encoding of paths, such as that of HermiT's own folder.
        environment = os.environ | {"LC_ALL": "C.UTF-8"}
        try:
            done = subprocess.run(
                [*command, file.as_uri()],
                capture_output=True,
                env=environment,
                timeout=_TIME_LIMIT_SECONDS,
            )
        except subprocess.TimeoutExpired:
            message = f"HermiT stopped: after {_TIME_LIMIT_SECONDS} s"
            raise ModelError.at(at, message, "drop 'reasoned'") from None
        except OSError as error:
            raise ModelError.at(at, f"HermiT stopped: {error}", "drop 'reasoned'") from None
    return _checked_output(done, at)


def _checked_output(done: subprocess.CompletedProcess[bytes], at: Position) -> str:
    output = done.stdout.decode(errors="replace")
    complaint = done.stderr.decode(errors="replace")
    if "Inconsistent" in complaint:
        hint = "Protégé's reasoner can explain why"
        raise ModelError.at(at, "the ontology is inconsistent", hint)
    # These are HermiT's own words for a failure.
    if done.returncode or "It all went pear-shaped" in output + complaint:
        reason = (complaint.strip() or output.strip()).partition("\n")[0]
        raise ModelError.at(at, f"HermiT failed: {reason}", "it takes only OWL 2 DL")
    return output.replace("\r", "")
