"""The Universal Variability Language."""

from variantry.formats.features import CrossRule, declarations_of
from variantry.formats.uvl.constraints import Selections, rules_of
from variantry.formats.uvl.documents import DocumentReader
from variantry.formats.uvl.domains import give_domains
from variantry.kb.declarations import Declaration
from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.source import Source


def read_uvl(source: Source, report: Report) -> tuple[Declaration, ...]:
    top = DocumentReader(source, report).read()
    give_domains(top, report)
    report.raise_errors()
    rules: list[CrossRule] = []
    for document in top.everything():
        known: Selections = {}
        for formula in document.constraints:
            try:
                rules += rules_of(document, formula, known)
            except ModelError as error:
                report.add(error.diagnostics)
    report.raise_errors()
    assert top.root is not None
    return declarations_of(top.root, rules)
