"""A model in another format."""

from pathlib import Path

from variantry.api.loaded.compiled_model import CompiledModel
from variantry.kb.diagnostics import suggest
from variantry.kb.resolve.inlining import inlined

FORMATS = ("vty", "turtle", "rdfxml", "jsonld", "svg")


def exported(compiled: CompiledModel, to: str) -> str:
    """The text of `Model.export`. Each writer is imported only when it is asked for."""
    if to not in FORMATS:
        raise ValueError(f"unknown format '{to}'; {suggest(to, FORMATS)}")
    if to == "svg":
        from variantry.formats.diagrams import draw_model

        return draw_model(compiled.knowledge, Path(compiled.at.source.name).stem)
    declarations = inlined(compiled.knowledge)
    symbols = compiled.resolution.words.symbols
    if to == "vty":
        from variantry.dsl.writer import write_model

        return write_model(declarations, symbols)
    from variantry.ontology.writer import write_ontology

    return write_ontology(declarations, symbols, Path(compiled.at.source.name).name, to)
