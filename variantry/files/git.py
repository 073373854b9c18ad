"""A model's files as they were at a git revision."""

import os
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from variantry.files.input import Files

_LINK, _SUBMODULE = "120000", "160000"
"""The modes that git gives them."""
_MOST_LINKS = 40
"""Links can form a cycle. Linux gives up after as many."""
_SHOWN_DIGITS = 12
"""Of a commit's hash, in a message."""


class _Entry(NamedTuple):
    mode: str
    object_id: str


class _Found(NamedTuple):
    """The first file or link on a path, and the steps of the path that come after it."""

    repository: "_Snapshot"
    entry: _Entry
    rest: Sequence[str]


def _git(folder: Path, *arguments: str) -> bytes:
    try:
        done = subprocess.run(["git", "-C", folder, *arguments], capture_output=True)
    except FileNotFoundError:
        raise ValueError("reading a revision needs git, which is not installed") from None
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().removeprefix("fatal: ")
        raise ValueError(f"git: {reason}")
    return done.stdout


class _Snapshot:
    """One repository's files at one revision, or in the index if there is no `tree`.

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
    def _entries(self) -> dict[str, _Entry]:
        """Each file, link and submodule, by its path."""
        if self._tree:
            listing = self._text("ls-tree", "-r", "-z", "--full-tree", self._tree)
        else:
            listing = self._text("ls-files", "--stage", "-z")
        entries = {}
        for line in filter(None, listing.split("\0")):
            facts, _, path = line.partition("\t")
            if self._tree:
                mode, _, object_id = facts.split()
                entries[path] = _Entry(mode, object_id)
            else:
                mode, object_id, stage = facts.split()
                if stage == "0":  # Other stages are the sides of a conflict.
                    entries[path] = _Entry(mode, object_id)
        return entries

    def _find(self, steps: Sequence[str]) -> _Found | None:
        for depth in range(1, len(steps) + 1):
            path = "/".join(steps[:depth])
            if path in self._entries:
                entry = self._entries[path]
                if entry.mode == _SUBMODULE:
                    return self._submodule(path, entry.object_id)._find(steps[depth:])
                return _Found(self, entry, steps[depth:])
        return None

    def read(self, path: str) -> bytes | None:
        """Links are followed, into submodules and out of them."""
        for _ in range(_MOST_LINKS):
            steps = os.path.normpath(path).split("/")
            found = self._find(steps)
            if found is None:
                return None
            repository, entry, rest = found
            content = repository._git("cat-file", "blob", entry.object_id)
            if entry.mode != _LINK:
                return None if rest else content
            # A link's content is its target, seen from the folder that holds the link.
            folder = steps[: -len(rest) - 1]
            path = os.path.join(*folder, os.fsdecode(content), *rest)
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
                f"the submodule {path} lacks its commit {commit[:_SHOWN_DIGITS]}; "
                "run 'git submodule update --init --recursive', or 'git fetch' in it"
            )
        return self._submodules[path]

    def _git_dirs(self, path: str) -> Iterator[Path]:
        """That of the checkout, and then the one that git keeps for a moved or removed one."""
        with suppress(ValueError):
            checkout = str(self._top / path / ".git")
            yield self._top / self._text("rev-parse", "--resolve-git-dir", checkout)
        with suppress(KeyError, ValueError):
            gitmodules = self._entries[".gitmodules"].object_id
            settings = self._text("config", "-z", "--list", "--blob", gitmodules)
            for setting in settings.split("\0"):
                key, _, value = setting.partition("\n")
                if key.endswith(".path") and value == path:
                    name = key.removeprefix("submodule.").removesuffix(".path")
                    yield Path(self._text("rev-parse", "--absolute-git-dir"), "modules", name)


def _tree_of(revision: str, top: Path) -> str:
    try:
        tree = _git(top, "rev-parse", "--verify", "--end-of-options", f"{revision}^{{tree}}")
        return tree.decode().strip()
    except ValueError:
        raise ValueError(f"git knows no revision '{revision}' in {top}") from None


def files_at(revision: str, path: Path) -> tuple[Files, str]:
    """The files, and the model's name among them. An empty revision is git's index.

    A relative path starts at the current folder, or else at the top of the repository.
    """
    here = Path(os.path.abspath(path)).parent.resolve() / path.name
    folder = next(parent for parent in here.parents if parent.is_dir())
    top = Path(os.fsdecode(_git(folder, "rev-parse", "--show-toplevel").rstrip(b"\n")))
    snapshot = _Snapshot(top, _tree_of(revision, top) if revision else None)
    root = f"{revision}:/"

    def fetch(name: str) -> bytes | None:
        return snapshot.read(name.removeprefix(root)) if name.startswith(root) else None

    names = [root + os.path.relpath(here, top), root + os.path.normpath(path)]
    return Files(fetch), next((name for name in names if fetch(name) is not None), names[0])
