"""Write results into the marked sections of docs/performance.md."""

import os
import platform
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs" / "performance.md"
MODELS = Path(__file__).parent / "models"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def publish(section: str, text: str, keep: bool = True) -> None:
    """Print the text, and with `keep` write it into the page."""
    print(f"\n{section}\n{text}\n", flush=True)
    if not keep:
        return
    marked = re.compile(rf"(<!-- {section} -->\n).*?(<!-- end -->)", re.DOTALL)
    page, count = marked.subn(lambda match: f"{match[1]}{text}\n{match[2]}", PAGE.read_text())
    assert count == 1, f"{PAGE} has no section '{section}'"
    PAGE.write_text(page)


def selected(models: dict, names: Sequence[str]) -> dict:
    """The named models, or all if none is named."""
    if unknown := set(names) - models.keys():
        sys.exit(f"unknown model {min(unknown)}; choose among {', '.join(models)}")
    return {name: models[name] for name in names or models}


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.3g} s"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}."


def public_data() -> Path | None:
    folder = os.environ.get("VARIANTRY_DATA")
    if not folder:
        print("skipped: VARIANTRY_DATA does not name the folder of public models")
    return Path(folder) if folder else None
