"""`test`: run the tests in some models."""

import sys
from argparse import Namespace
from collections import Counter
from textwrap import indent

import variantry
from variantry import TestResult, TestRun
from variantry.cli.display.output import Status, printable, say, show_diagnostics
from variantry.files.output import write_atomically

_EXIT_STATUS = {"passed": Status.DONE, "failed": Status.NO, "unknown": Status.NO_ANSWER}
_STATUS_WIDTH = max(map(len, _EXIT_STATUS))


def run(flags: Namespace) -> Status:
    results: list[TestResult] = []
    for path in flags.models:
        model = variantry.load(path)
        show_diagnostics(model.warnings, sys.stderr)
        results += model.test(time_limit=flags.time_limit).tests
    test_run = TestRun(results)
    if flags.junit:
        write_atomically(flags.junit, _junit(results))
    if flags.json:
        print(test_run.to_json())
    else:
        _show(results)
    return _EXIT_STATUS[test_run.status]


def _show(results: list[TestResult]) -> None:
    if not results:
        say('There are no tests. Add one:  test "title" { expect possible ... }')
        return
    under_title = " " * (_STATUS_WIDTH + 1)
    for result in results:
        say(f"{result.status:{_STATUS_WIDTH}} {result.title}")
        for failure in result.failures:
            say(indent(failure.replace("\n", "\n  "), under_title))
    counts = Counter(result.status for result in results)
    say(", ".join(f"{count} {status}" for status, count in counts.items()) + ".")


def _junit(results: list[TestResult]) -> bytes:
    """A suite for each file. A test without an answer is what JUnit calls an error."""
    from xml.etree.ElementTree import Element, SubElement, tostring

    root = Element("testsuites", _junit_totals(results))
    for file in dict.fromkeys(result.file for result in results):
        in_file = [result for result in results if result.file == file]
        name = printable(file)
        suite = SubElement(root, "testsuite", _junit_totals(in_file), name=name)
        for result in in_file:
            attributes = {
                "classname": name,
                "file": name,
                "line": str(result.line),
                "name": printable(result.title),
                "time": f"{result.seconds:.3f}",
            }
            case = SubElement(suite, "testcase", attributes)
            if result.failures:
                text = printable("\n".join(result.failures))
                tag = "failure" if result.status == "failed" else "error"
                SubElement(case, tag, message=text.partition("\n")[0]).text = text
    report: bytes = tostring(root, "utf-8", xml_declaration=True)
    return report


def _junit_totals(results: list[TestResult]) -> dict[str, str]:
    counts = Counter(result.status for result in results)
    return {
        "tests": str(len(results)),
        "failures": str(counts["failed"]),
        "errors": str(counts["unknown"]),
        "time": f"{sum(result.seconds for result in results):.3f}",
    }
