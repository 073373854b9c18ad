"""The commands that knowledge engineers keep their files with: init, fmt, test and completion."""

import shlex
import sys
from argparse import Namespace
from collections import Counter
from pathlib import Path
from textwrap import indent

import variantry
from variantry.cli.display.output import Status, diagnostics_json, printable, say, show_diagnostics
from variantry.files.output import to_json, write_atomically

_STARTER = Path(__file__).parents[1] / "starter.vty"
_TEST_STATUS = {"passed": Status.DONE, "failed": Status.NO, "unknown": Status.NO_ANSWER}


def init(flags: Namespace) -> Status:
    path = flags.target if flags.target.suffix.lower() == ".vty" else flags.target / "model.vty"
    if path.exists():
        raise ValueError(f"{path} exists already; name another file or folder")
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, _STARTER.read_bytes())
    steps = (
        f"  variantry {command} {shlex.quote(str(path))}"
        for command in ("test", "configure", "optimize")
    )
    say(to_json({"file": str(path)}) if flags.json else "\n".join([f"Wrote {path}. Try:", *steps]))
    return Status.DONE


def fmt(flags: Namespace) -> Status:
    """A faulty file is left as it is, and the others are still done."""
    changed, faults = [], list[variantry.Diagnostic]()
    paths = list(dict.fromkeys(path for given in flags.files for path in _model_files(given)))
    for path in paths:
        try:
            before, after = _formatted(path)
        except variantry.ModelError as error:
            faults += error.diagnostics
            continue
        if before != after:
            changed.append(str(path))
            if not flags.check:
                write_atomically(path, after)
    show_diagnostics(faults, sys.stderr)
    failed = flags.check and changed
    if flags.json:
        status = "error" if faults else "unformatted" if failed else "ok"
        print(
            to_json({"status": status, "changed": changed, "diagnostics": diagnostics_json(faults)})
        )
    else:
        for name in changed:
            say(f"{'Would reformat' if flags.check else 'Reformatted'} {name}")
    return Status.BAD_INPUT if faults else Status.NO if failed else Status.DONE


def _model_files(given: Path) -> list[Path]:
    if not given.is_dir():
        return [given]
    found = [
        p
        for p in sorted(given.rglob("*.vty"))
        if not any(n[0] == "." for n in p.relative_to(given).parts)
    ]
    if not found:
        raise ValueError(f"there is no .vty file in {given}")
    return found


def _formatted(path: Path) -> tuple[bytes, bytes]:
    from variantry.dsl.formatter import formatted
    from variantry.files.input import decode, read_bytes, start_of

    if path.suffix.lower() != ".vty":
        hint = "'export --to vty' writes any model as text"
        raise variantry.ModelError.at(start_of(path), "only .vty files are formatted", hint)
    content = read_bytes(path, start_of(path))
    return content, formatted(decode(content, str(path))).encode()


def test(flags: Namespace) -> Status:
    results: list[variantry.TestResult] = []
    for path in flags.models:
        model = variantry.load(path)
        show_diagnostics(model.warnings, sys.stderr)
        results += model.test(time_limit=flags.time_limit).tests
    run = variantry.TestRun(results)
    if flags.junit:
        write_atomically(flags.junit, _junit(results))
    if flags.json:
        print(run.to_json())
        return _TEST_STATUS[run.status]
    for result in results:
        say(f"{result.status:7} {result.title}")
        for failure in result.failures:
            say(indent(failure.replace("\n", "\n  "), " " * 8))
    totals = ", ".join(f"{n} {status}" for status, n in Counter(r.status for r in results).items())
    say(
        f"{totals}."
        if results
        else 'There are no tests. Add one:  test "title" { expect possible ... }'
    )
    return _TEST_STATUS[run.status]


def _junit(results: list[variantry.TestResult]) -> bytes:
    from xml.etree.ElementTree import Element, SubElement, tostring

    def totals(own: list[variantry.TestResult]) -> dict[str, str]:
        counts = Counter(result.status for result in own)
        numbers = {"tests": len(own), "failures": counts["failed"], "errors": counts["unknown"]}
        return {k: str(v) for k, v in numbers.items()} | {
            "time": f"{sum(r.seconds for r in own):.3f}"
        }

    root = Element("testsuites", totals(results))
    for file in dict.fromkeys(result.file for result in results):
        own, name = [result for result in results if result.file == file], printable(file)
        suite = SubElement(root, "testsuite", totals(own), name=name)
        for result in own:
            place = {"classname": name, "file": name, "line": str(result.line)}
            case = SubElement(
                suite, "testcase", place, name=printable(result.title), time=f"{result.seconds:.3f}"
            )
            if result.failures:
                text = printable("\n".join(result.failures))
                tag = "failure" if result.status == "failed" else "error"
                SubElement(case, tag, message=text.partition("\n")[0]).text = text
    report: bytes = tostring(root, "utf-8", xml_declaration=True)
    return report


def completion(flags: Namespace) -> Status:
    import shtab

    from variantry.cli.flags import make_parser

    script = shtab.complete(make_parser(shtab.FILE), flags.shell)
    print(to_json({"text": script}) if flags.json else script)
    return Status.DONE
