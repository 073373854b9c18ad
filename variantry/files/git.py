"""A model's files as they were at a git revision."""

import os
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from variantry.files.input import Files

_LINK, _SUBMODULE = "120000", "160000"
"""The modes that git gives them."""
_MOST_LINKS = 40


def _git(folder: Path, *arguments: str) -> bytes:
    try:
        done = subprocess.run(["git", "-C", folder, *arguments], capture_output=True)
    except FileNotFoundError:
        raise ValueError("reading a revision needs git, which is not installed") from None
    if done.returncode:
        raise ValueError(
            f"git: {done.stderr.decode(errors='replace').strip().removeprefix('fatal: ')}"
        )
    return done.stdout


class _Snapshot:
    """One repository's files at one revision.

    `git_dir` is that of a submodule. Git finds the outermost one itself, as a hook's must be found.
    """

    def __init__(self, top: Path, tree: str | None, git_dir: Path | None = None) -> None:
        self._top = top
        self._tree = tree
        self._git_dir = git_dir
        self._submodules: dict[str, _Snapshot] = {}

    def _git(self, *arguments: str) -> bytes:
        if self._git_dir is None:
            return _git(self._top, *arguments)
        # A submodule's work tree may be gone, and is not read.
        return _git(self._git_dir, "--git-dir=.", "--work-tree=.", *arguments)

    def _text(self, *arguments: str) -> str:
        return os.fsdecode(self._git(*arguments)).removesuffix("\n")

    @cached_property
    def _entries(self) -> dict[str, tuple[str, str]]:
        """The mode and the object of each path."""
        if self._tree:
            listing = self._text("ls-tree", "-r", "-z", "--full-tree", self._tree)
        else:
            listing = self._text("ls-files", "--stage", "-z")
        entries = {}
        for line in filter(None, listing.split("\0")):
            facts, _, path = line.partition("\t")
            mode, second, third = facts.split()
            if self._tree:
                entries[path] = mode, third
            elif third == "0":  # Other stages are the sides of a conflict.
                entries[path] = mode, second
        return entries

    def _find(self, steps: Sequence[str]) -> tuple["_Snapshot", str, str, Sequence[str]] | None:
        """The first file or link on a path: its repository, mode and object, and the steps left."""
        for depth in range(1, len(steps) + 1):
            path = "/".join(steps[:depth])
            if path in self._entries:
                mode, name = self._entries[path]
                if mode == _SUBMODULE:
                    return self._submodule(path, name)._find(steps[depth:])
                return self, mode, name, steps[depth:]
        return None

    def read(self, path: str) -> bytes | None:
        """Links are followed, into submodules and out of them."""
        for _ in range(_MOST_LINKS):
            steps = os.path.normpath(path).split("/")
            found = self._find(steps)
            if found is None:
                return None
            repository, mode, name, rest = found
            content = repository._git("cat-file", "blob", name)
            if mode != _LINK:
                return None if rest else content
            path = os.path.join(*steps[: -len(rest) - 1], os.fsdecode(content), *rest)
        return None

    def _submodule(self, path: str, commit: str) -> "_Snapshot":
        """At the commit that this revision records, wherever the checkout is now."""
        if path not in self._submodules:
            for git_dir in self._git_dirs(path):
                inner = _Snapshot(self._top / path, commit, git_dir)
                try:
                    inner._git("cat-file", "-e", commit)
                except ValueError:
                    continue
                return self._submodules.setdefault(path, inner)
            raise ValueError(
                f"the submodule {path} lacks its commit {commit[:12]}; "
                "run 'git submodule update --init --recursive', or 'git fetch' in it"
            )
        return self._submodules[path]

    def _git_dirs(self, path: str) -> Iterator[Path]:
        """That of the checkout, and then the one that git keeps for a moved or removed one."""
        with suppress(ValueError):
            checkout = str(self._top / path / ".git")
            yield self._top / self._text("rev-parse", "--resolve-git-dir", checkout)
        with suppress(KeyError, ValueError):
            settings = self._text(
                "config", "-z", "--list", "--blob", self._entries[".gitmodules"][1]
            )
            for key, _, value in (each.partition("\n") for each in settings.split("\0")):
                if key.endswith(".path") and value == path:
                    name = key.removeprefix("submodule.").removesuffix(".path")
                    yield Path(self._text("rev-parse", "--absolute-git-dir"), "modules", name)


def files_at(revision: str, path: Path) -> tuple[Files, str]:
    """The files, and the model's name among them. An empty revision is git's index.

    A relative path starts at the current folder, or else at the top of the repository.
    """
    here = Path(os.path.abspath(path)).parent.resolve() / path.name
    folder = next(parent for parent in here.parents if parent.is_dir())
    top = Path(os.fsdecode(_git(folder, "rev-parse", "--show-toplevel").rstrip(b"\n")))
    try:
        asked = "rev-parse", "--verify", "--end-of-options", f"{revision}^{{tree}}"
        tree = _git(top, *asked).decode().strip() if revision else None
    except ValueError:
        raise ValueError(f"git knows no revision '{revision}' in {top}") from None
    root, snapshot = f"{revision}:/", _Snapshot(top, tree)

    def fetch(name: str) -> bytes | None:
        return snapshot.read(name.removeprefix(root)) if name.startswith(root) else None

    names = [root + os.path.relpath(here, top), root + os.path.normpath(path)]
    return Files(fetch), next((name for name in names if fetch(name) is not None), names[0])
