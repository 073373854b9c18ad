import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

import variantry
from variantry.cli import main

ROOT = Path(__file__).parent.parent
MODELS = ROOT / "tests" / "models"
AIRCRAFT = ROOT / "examples" / "aircraft" / "aircraft.vty"
WINDOW = ROOT / "examples" / "window" / "case1.vty"
PLANT = ROOT / "benchmarks" / "models" / "plant_small"
SNEAKER = ROOT / "examples" / "sneaker" / "sneaker.vty"
EXAMPLES = [ROOT / "examples" / name for name in ("bicycle.vty", "bicycle.ttl")]
EXAMPLES += [AIRCRAFT, ROOT / "examples" / "glazing" / "glazing.vty"]

needs_java = pytest.mark.skipif(not shutil.which("java"), reason="HermiT needs Java")


def pytest_configure():
    """A shell starts a background job with Ctrl-C ignored, and the tests of Ctrl-C would hang."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True, scope="session")
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def run(capsys):
    def run(*arguments):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def public():
    folder = os.environ.get("VARIANTRY_DATA")
    if not folder:
        pytest.skip("VARIANTRY_DATA does not name the folder of public models")
    return Path(folder)


@pytest.fixture(scope="session")
def aircraft():
    return variantry.load(AIRCRAFT)


@contextmanager
def process(*arguments, **options):
    """Python with these arguments, until the block ends."""
    with subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **options) as started:
        try:
            yield started
        finally:
            started.kill()


@contextmanager
def serving(*arguments, **environment):
    """The address of a service on a free port of the loopback interface."""
    line = "variantry", "serve", *arguments, "--port", 0, "--json"
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with process(*line, env=os.environ | environment, **streams) as server:
        yield json.loads(server.stdout.readline())["url"]


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.03)
    return found


def order(text, *requirements):
    return variantry.loads(text).configure().require(*requirements)


def errors(source):
    """The errors of a text or a file that must have some."""
    with pytest.raises(variantry.ModelError) as raised:
        variantry.load(source) if isinstance(source, Path) else variantry.loads(source)
    return [found for found in raised.value.diagnostics if found.severity == "error"]


def bounds(configuration, path):
    state = configuration.fields[path]
    return state.min, state.max
