"""The commands and their flags. argparse is used because Typer takes 0.3 s to import."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from variantry.api.optimize.method_names import METHOD_NAMES, ZOOM

PRINTED = Path("-")
"""What `--bom` and `--routing` hold when they name no file."""
_EXPRESSION_FLAGS = ("--require", "--why", "--options", "--minimize", "--maximize")


def _valued(kind: Callable[[str], Any], name: str, text: str, **more: Any) -> dict[str, Any]:
    """The arguments of `add_argument` for a flag that takes a value."""
    return {"type": kind, "metavar": name, "help": text, **more}


def _switch(text: str) -> dict[str, Any]:
    return {"action": "store_true", "help": text}


def _expressions(text: str) -> dict[str, Any]:
    return _valued(str, "EXPR", f"{text}; repeatable", action="append", default=[])


def _assignments(text: str) -> dict[str, Any]:
    def pair(written: str) -> tuple[str, str]:
        path, sign, value = written.partition("=")
        if not sign:
            raise argparse.ArgumentTypeError(f"write PATH=VALUE, not '{written}'")
        return path.strip(), value

    return _valued(pair, "PATH=VALUE", f"{text}; repeatable", action="append", default=[])


def _names(text: str) -> dict[str, Any]:
    def split(names: str) -> list[str]:
        return [name.strip() for name in names.split(",")]

    return _valued(split, "A,B", f"{text}; repeatable", action="append")


# Each table gives a flag's spellings, with a space between them, and its settings.
_EVERYWHERE = {
    "--time-limit": _valued(float, "SECONDS", "for the whole command, loading included"),
    "--json": _switch("print one JSON object"),
}
_ORDER = {
    "--require": _expressions("a condition that must hold"),
    "--choose": _assignments("a value for a choice, which is never read as an expression"),
    "--input": _assignments("a value for one of the model's inputs"),
    "--order": _valued(Path, "FILE", "start from a saved order, or a FeatureIDE configuration"),
    "--save": _valued(Path, "FILE", "save the order's requirements and choices"),
}
_MEMORY = {"--memory-limit": _valued(int, "MB", "for the exact methods (default: 2048)")}
_FULL = {"--full": _switch("print all: every derived value, solution, option and operation")}
_OR_PRINTED = {"nargs": "?", "const": PRINTED}
_PAPERS = {
    "--bom": _valued(Path, "FILE", "the bill of materials: printed, .csv or .json", **_OR_PRINTED),
    "--parts": _valued(Path, "FILE", "the parts list, likewise, or as .xlsx", **_OR_PRINTED),
    "--routing": _valued(Path, "FILE", "the routing, likewise", **_OR_PRINTED),
    "--gantt": _valued(Path, "FILE", "draw the schedule by resource, as .png, .svg or .pdf"),
    "--layout": _valued(Path, "FILE", "draw a plant's layout and the workpiece's route"),
}
_QUOTE = {
    "-o --output": _valued(Path, "FILE", "write the quote as .json"),
    "--parts": _valued(Path, "FILE", "write the parts list as .csv, .xlsx or .json"),
    "--odoo": _valued(Path, "FILE", "write it as a .csv for Odoo's import of bills of materials"),
    "--review": _valued(Path, "FILE", "say what this model makes of a stored quote"),
}
_CHECK = {
    "--thorough": _switch("look for redundant rules too"),
    "--performance": _switch("measure the model, and say what makes it hard"),
    "--strict": _switch("fail on warnings"),
}
_CONFIGURE = {
    "--why": _valued(str, "EXPR", "say why this is impossible or forced"),
    "--fill": _switch("complete the order from the defaults"),
    "--options": _expressions("a criterion, to show its best with each value of each choice"),
    "--show": _valued(
        str, "A,B", "only these fields or blocks, or 'choices'; repeatable", action="append"
    ),
}
_OPTIMIZE = {
    "--minimize": _expressions("a criterion, in place of the model's"),
    "--maximize": _expressions("the same, where more is better"),
    "--method": _valued(str, "NAME", ", ".join(METHOD_NAMES), default="auto"),
    "--zoom": _valued(str, "AREA", f"for {ZOOM}: fast, balanced, cheap, or a condition"),
    "-o --output": _valued(Path, "FILE", "write the front as .csv, .json or .ttl"),
    "--plot": _valued(Path, "FILE", "draw the front as .png, .svg or .pdf"),
    "--solution": _valued(int, "N", "print this one whole; --bom and the like show it, or else 1"),
    "--seed": _valued(int, "N", "of the random numbers (default: 0)"),
    "--workers": _valued(int, "N", "threads that breed (default: 1), or of cp-sat (all)"),
    "--generations": _valued(int, "N", "stop after this many"),
    "--population": _valued(int, "N", "individuals in a generation (default: 150)"),
    "--archive": _valued(int, "N", "individuals in SPEA2's archive (default: 100)"),
    "--crossover-probability": _valued(float, "P", "(default: 0.8)"),
    "--mutation-probability": _valued(float, "P", "(default: 0.4)"),
    "--backtrack-limit": _valued(int, "N", "for each individual (default: 30)"),
    "--direct-share": _valued(float, "P", "for mcgp: who generates partners (default: 0.1)"),
}
_EXPORT = {
    "--to": _valued(
        str, "FORMAT", "vty, turtle, rdfxml, jsonld, uvl, dimacs, svg or pot (default: by -o)"
    ),
    "-o --output": _valued(Path, "FILE", "instead of standard output"),
}
_DIALECT = {
    "--decimal": _valued(str, "MARK", "point or comma, where 1,200 could be either"),
    "--encoding": _valued(str, "NAME", "of a text that is not UTF-8, such as cp1250"),
    "--sheet": _valued(str, "NAME", "of a workbook (default: the first)"),
}
_MODULES = {
    "sales": _valued(Path, "SALES", "a CSV or xlsx file, with an order to a row"),
    "--quantity": _valued(str, "COLUMN", "holds how many of each order were sold"),
    "--columns": _names("the attributes"),
    "--ignore": _names("columns that are no attributes"),
    "--model": _valued(Path, "MODEL", "check the orders against it"),
    "--drop-rejected": _switch("leave out the orders that the model rejects"),
    "--module-cost": _valued(str, "EXPR", "of one unit, by its size (default: e ^ size)"),
    "--fixed-cost": _valued(float, "COST", "for each kind of two or more parts"),
    "--max-modules": _valued(int, "N", "the most kinds of two or more parts"),
    "--together": _names("attributes that are always in one module"),
    "--apart": _names("attributes of which no two share a module"),
    "--validate": _valued(Path, "NEXT", "price each solution on these sales too"),
    "-o --output": _valued(Path, "FILE", "write the stock lists as .csv or .json"),
    "--points": _valued(int, "N", "the most solutions (default: 100)"),
    **{name: _OPTIMIZE[name] for name in ("--plot", "--seed", "--generations")},
}
_MODEL = {"model": _valued(Path, "MODEL", "a file in any format that is read")}

_MODELS = {"models": _valued(Path, "MODEL", "files in any format that is read", nargs="+")}
_TEST = {"--junit": _valued(Path, "FILE", "write a JUnit XML report")}
_FMT = {
    "files": _valued(Path, "MODEL", ".vty files, or folders of them", nargs="+"),
    "--check": _switch("change nothing, and fail if a file would change"),
}
_DIFF = {
    "old": _valued(str, "OLD", "a file, or REVISION:FILE from git"),
    "new": _valued(str, "NEW", "likewise"),
}
_INIT = {
    "target": _valued(
        Path, "PATH", "a .vty file, or a folder for model.vty", nargs="?", default=Path()
    ),
    "--from": _valued(
        Path, "FILE", "tables to write the model around", nargs="+", dest="sources", default=[]
    ),
}
_COMPLETION = {"shell": {"choices": ["bash", "zsh", "fish", "tcsh", "powershell"]}}

_SERVE = {
    "models": _valued(Path, "MODEL", "files, or folders of them", nargs="+"),
    "--host": _valued(str, "ADDRESS", "to listen on (default: 127.0.0.1)", default="127.0.0.1"),
    "--port": _valued(int, "N", "(default: 8000; 0 takes a free one)", default=8000),
    "--reload": _switch("pick up edited models"),
    "--cors": _valued(str, "ORIGIN", "a site whose pages may call; repeatable", action="append"),
    "--max-searches": _valued(int, "N", "that run at once (default: 4)", default=4),
    "--audience": _valued(
        str,
        "WHO",
        "engineer, or customer to show nothing internal (default: engineer)",
        choices=("engineer", "customer"),
        default="engineer",
    ),
    "--input": _assignments("a value for one of the models' inputs, in every request"),
}
_BATCH = {
    "orders": _valued(Path, "ORDERS", "CSV, xlsx or JSON Lines: an id and requirements each"),
    "--id": _valued(str, "COLUMN", "names the orders of a table (default: id)"),
    "-o --output": _valued(Path, "FILE", "a .jsonl or .csv file, which a later run resumes"),
    "--workers": _valued(int, "N", "local processes (default: one for each core)"),
    "--scheduler": _valued(str, "ADDRESS", "of a Dask cluster to run on"),
    "--require": _expressions("a condition for every order"),
    "--choose": _assignments("a choice for every order that has none of its own"),
    "--input": _assignments("an input for every order that has none of its own"),
    **{
        name: _OPTIMIZE[name]
        for name in ("--minimize", "--maximize", "--method", "--seed", "--generations")
    },
}

_COMMANDS = {
    "batch": ("Optimize every order in a file.", _MODEL | _BATCH | _DIALECT),
    "serve": ("Serve models over HTTP, with a web configurator.", _SERVE),
    "check": ("Report errors and modelling faults.", _MODELS | _CHECK),
    "completion": ("Print a script that completes commands in a shell.", _COMPLETION),
    "diff": ("Say what changed for customers between two versions.", _DIFF),
    "fmt": ("Give model files the standard layout.", _FMT),
    "init": ("Write a small model to start from.", _INIT | _DIALECT),
    "lsp": ("Serve an editor, over standard input and output.", {}),
    "test": ("Run the tests in models.", _MODELS | _TEST),
    "configure": (
        "Show what is still possible, or the conflict.",
        _MODEL | _ORDER | _CONFIGURE | _FULL | _PAPERS,
    ),
    "count": ("Count the solutions exactly.", _MODEL | _ORDER | _MEMORY),
    "export": ("Write the model as text, an ontology, UVL, DIMACS or a picture.", _MODEL | _EXPORT),
    "modules": ("Find the modules worth stocking, from past sales.", _MODULES | _DIALECT),
    "quote": ("Write down one whole solution, or review one.", _MODEL | _ORDER | _QUOTE | _FULL),
    "optimize": (
        "Find the best trade-offs.",
        _MODEL | _ORDER | _OPTIMIZE | _FULL | _PAPERS | _MEMORY,
    ),
}


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    return make_parser().parse_args(_attached(arguments))


def make_parser(file_completer: object = None) -> argparse.ArgumentParser:
    """`file_completer` is how shtab has a shell complete the name of a file."""
    about = "Configure a product and its production together."
    parser = argparse.ArgumentParser(prog="variantry", description=about, allow_abbrev=False)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (text, flags) in sorted(_COMMANDS.items()):
        command = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        for spellings, settings in (flags | _EVERYWHERE).items():
            action = command.add_argument(*spellings.split(), **settings)
            # The files of `diff` are texts and not paths, since they may name a revision.
            if file_completer and (action.type is Path or name == "diff"):
                action.complete = file_completer  # type: ignore[attr-defined]
    return parser


def _attached(arguments: Sequence[str]) -> list[str]:
    """Join an expression to its flag with `=`. It may start with a minus, and look like a flag."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in _EXPRESSION_FLAGS:
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined
