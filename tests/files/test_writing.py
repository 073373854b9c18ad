"""Output goes where it is sent, and harms nothing: pipes, logs, files' owners and pictures."""

import os
import resource
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import pytest

from tests.conftest import AIRCRAFT

UNTIDY, TIDY = "a:1..3\nminimize m=a\n", "a: 1..3\nminimize m = a\n"
FAILING = TIDY + 'test "t" { expect count 7 }\n'
NOBODY = 65534
needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


def command(*arguments, **options):
    line = [sys.executable, "-m", "variantry", *map(str, arguments)]
    return subprocess.run(line, **{"stderr": subprocess.PIPE} | options)


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("test m.vty", 1),
        ("test m.vty --junit /dev/stdout", 1),
        ("configure m.vty", 0),
        ("configure m.vty --require a>5", 1),
        ("optimize m.vty --bom", 0),
        ("count missing.vty --json", 2),
        ("export m.vty --to vty", 0),
        ("fmt --check untidy.vty", 1),
        ("check m.vty bad.vty", 1),
        ("batch m.vty orders.csv --workers 1", 0),
        ("--help", 0),
        ("nonsense", 2),
    ],
)
def test_a_closed_pipe_keeps_the_status(write, tmp_path, closed_pipe, line, status, unbuffered):
    files = {"m.vty": FAILING, "untidy.vty": UNTIDY, "bad.vty": "a = b", "orders.csv": "id,a\nx,2"}
    for name, text in files.items():
        write(name, text)
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    streams = {"stdout": closed_pipe, "stderr": closed_pipe}
    assert command(*line.split(), cwd=tmp_path, env=environment, **streams).returncode == status


def test_a_batch_stops_when_nobody_reads(write, closed_pipe):
    orders = write("orders.csv", "id,a\nx,2\ny,3")
    done = command("batch", write("m.vty", TIDY), orders, "--workers", 1, stdout=closed_pipe)
    assert (done.returncode, done.stderr) == (0, b"")


def test_no_standard_output_at_all(write):
    done = command("test", write("m.vty", FAILING), preexec_fn=lambda: os.close(1))
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_output_that_is_lost_is_an_error():
    with open("/dev/full", "wb") as full:
        done = command("count", AIRCRAFT, stdout=full)
    assert done.returncode == 2 and b"standard output: No space" in done.stderr


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link"])
def test_standard_output_by_name_appends_to_a_log(write, tmp_path, name):
    log, model = write("log", "earlier\n"), write("m.vty", TIDY)
    (tmp_path / "link").symlink_to("/dev/stdout")
    with log.open("ab", buffering=0) as stream:
        command("export", model, "--to", "vty", "-o", name, stdout=stream, cwd=tmp_path)
        stream.write(b"later\n")
    assert log.read_text().split() == f"earlier {TIDY} later".split()


def test_a_rewrite_keeps_the_mode_and_the_links(run, write, tmp_path):
    plain, linked = write("plain.vty", UNTIDY), write("linked.vty", UNTIDY + "\n" * 50)
    plain.chmod(0o640)
    (tmp_path / "soft.vty").symlink_to(plain)
    (tmp_path / "hard.vty").hardlink_to(linked)
    assert run("fmt", tmp_path / "soft.vty", tmp_path / "hard.vty").status == 0
    assert plain.read_text() == linked.read_text() == TIDY
    assert plain.stat().st_mode & 0o777 == 0o640 and (tmp_path / "soft.vty").is_symlink()
    assert linked.stat().st_nlink == 2 and len(list(tmp_path.iterdir())) == 4


@needs_root
@pytest.mark.parametrize("may_give_away", [True, False])
def test_a_rewrite_keeps_the_owner(run, write, monkeypatch, may_give_away):
    def refuse(*_):
        raise PermissionError(1, "Operation not permitted")

    path = write("m.vty", UNTIDY)
    os.chown(path, NOBODY, NOBODY)
    if not may_give_away:
        monkeypatch.setattr(os, "chown", refuse)
    assert run("fmt", path).status == 0 and path.read_text() == TIDY
    assert (path.stat().st_uid, path.stat().st_gid) == (NOBODY, NOBODY)


def test_a_rewrite_keeps_extended_attributes(run, write):
    path = write("m.vty", UNTIDY)
    try:
        os.setxattr(path, "user.origin", b"sales")
    except (AttributeError, OSError):
        pytest.skip("there are no extended attributes here")
    run("fmt", path)
    assert (path.read_text(), os.getxattr(path, "user.origin")) == (TIDY, b"sales")


@pytest.mark.parametrize("linked", [True, False])
def test_a_failed_write_leaves_the_old_content(write, tmp_path, linked):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    path = write("out.vty", TIDY)
    if linked:
        (tmp_path / "hard.vty").hardlink_to(path)
    done = command("export", AIRCRAFT, "--to", "vty", "-o", path, preexec_fn=limit)
    assert done.returncode == 2 and path.read_text() == TIDY
    assert len(list(tmp_path.iterdir())) == 1 + linked


PRICED_IN_DOLLARS = """
    a: 1..2
    plant `$p_$` {
        machines {
            machine | configuration | location
            "$m_$"  | cold          | "$l_$"
            "US$ 5" | fine          | Right
        }
        modes {
            operation | machine | configuration | cost | duration
            "$o_$"    | "$m_$"  | cold          | 3    | 2
            groove    | "US$ 5" | fine          | 4    | 1
        }
        distances {
            from   | to    | distance
            "$l_$" | Right | 2
        }
    }
    process Making on `$p_$` {
        operation `$o_$`
        operation groove after `$o_$`
    }
    minimize `$c_$` = Making.cost + a
    maximize `$d_$` = a
"""


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--layout", ["$p_$", "$m_$", "$l_$", "1. $m_$: $o_$", "2. US$ 5"]),
        ("--gantt", ["$m_$", "$o_$", "US$ 5"]),
        ("--plot", ["$c_$", "$d_$"]),
    ],
)
def test_dollars_are_drawn_as_they_are_written(run, write, tmp_path, flag, words):
    picture = tmp_path / "picture.svg"
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ran = run("optimize", write("m.vty", PRICED_IN_DOLLARS), flag, picture)
    assert ran.status == 0, ran.err
    drawn = "".join(ElementTree.parse(picture).getroot().itertext())
    assert [word for word in words if word not in drawn] == []
