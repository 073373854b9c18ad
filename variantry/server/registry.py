"""The models that are served, by name, and their reloading."""

import logging
import os
import re
import threading
import time
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from variantry.api.model import Model, load_from
from variantry.files.input import Files, suffix_of
from variantry.kb.diagnostics import Diagnostic, ModelError
from variantry.server.forks import PerProcess
from variantry.solver.cache import LruCache

LOG = logging.getLogger("variantry.server")
_SURE = (".vty", ".uvl")
_POSSIBLE = (".xml", ".ttl", ".owl", ".owx", ".rdf", ".jsonld", ".nt")
"""Such a file in a folder may be a model, or just something that one reads."""
_POLL_SECONDS = 0.3

Models = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | Mapping[str, Model]
Stamps = dict[str, tuple[int, int] | None]


@dataclass
class Served:
    """`version` is the same on every replica. `errors` are those of an edit that did not load."""

    model: Model
    errors: Sequence[Diagnostic] = ()
    orders: LruCache = field(default_factory=lambda: LruCache(64))
    fields: LruCache = field(default_factory=lambda: LruCache(64))
    is_quick: bool = False
    """Whether its last click was settled in only a moment."""

    @property
    def version(self) -> str:
        return self.model._digest

    @cached_property
    def has_plans(self) -> bool:
        """How much is proved of those depends on the time limit."""
        return any(field.is_planned for field in self.model._compiled.knowledge.order)


def _stamps(names: set[str]) -> Stamps:
    found: Stamps = dict.fromkeys(names)
    for name in filter(os.path.exists, names):
        status = os.stat(name)
        found[name] = status.st_mtime_ns, status.st_size
    return found


class ModelRegistry:
    """Raises `ModelError` for a named file that does not load. One in a folder is only logged."""

    def __init__(self, models: Models, reload: bool) -> None:
        self.reloads = reload
        self._served: dict[str, Served] = {}
        self._names: dict[Path, str] = {}
        self._stamps: dict[Path, Stamps] = {}
        self._folders: list[Path] = []
        self._watcher = PerProcess(self._start_watching)
        if isinstance(models, Mapping):
            self._served = {name: Served(model) for name, model in models.items()}
            return
        for path in map(Path, [models] if isinstance(models, str | os.PathLike) else models):
            if path.is_dir():
                self._folders.append(path)
            elif errors := self._load(path):
                raise ModelError(errors)
        self._refresh()
        if not self._served:
            raise ValueError("there is no model to serve")

    def current(self) -> Mapping[str, Served]:
        """Watching starts with a process's first request, so it works after a fork as well."""
        if self.reloads and self._stamps:
            self._watcher.get()
        return self._served

    def _start_watching(self) -> None:
        # A worker may be forked long after the models were loaded.
        self._try_refresh()
        threading.Thread(target=_watch, args=[weakref.ref(self)], daemon=True).start()

    def _try_refresh(self) -> None:
        try:
            self._refresh()
        except Exception:
            LOG.exception("reloading failed")

    def _refresh(self) -> None:
        found = [
            path
            for folder in self._folders
            for path in sorted(folder.rglob("*"))
            if suffix_of(path) in _SURE + _POSSIBLE
            if not any(part.startswith(".") for part in path.relative_to(folder).parts)
        ]
        found.sort(key=lambda path: suffix_of(path) not in _SURE)
        changed = [path for path, stamps in self._stamps.items() if _stamps(set(stamps)) != stamps]
        faults = {
            p: self._load(p) for p in [*changed, *(p for p in found if p not in self._stamps)]
        }
        for path, errors in faults.items():
            imported = any(str(path) in self._stamps[other] for other in self._names)
            if errors and (path in self._names or (suffix_of(path) in _SURE and not imported)):
                facts = {"file": str(path), "errors": list(map(str, errors))}
                LOG.error("the model does not load", extra={"facts": facts})

    def _load(self, path: Path) -> Sequence[Diagnostic]:
        # Taken before reading, so that an edit made meanwhile is not missed.
        files, before = Files(), _stamps({str(path), *self._stamps.get(path, ())})
        try:
            model = load_from(files, str(path))
        except ModelError as error:
            if path in self._names:
                self._served[self._names[path]].errors = error.diagnostics
            return error.diagnostics
        finally:
            self._stamps[path] = _stamps(files.wanted) | before
        name = self._names.setdefault(path, self._free_name(path))
        self._served = self._served | {name: Served(model)}
        LOG.info("loaded", extra={"facts": {"model": name, "file": str(path)}})
        return ()

    def _free_name(self, path: Path) -> str:
        stem = Path(path.name.removesuffix(".gz")).stem
        names = [stem, path.name, f"{path.parent.name}-{stem}", f"{stem}-{len(self._served)}"]
        safe = (re.sub(r"[^\w.-]", "_", name) for name in names)
        return next(name for name in safe if name not in self._served)


def _watch(reference: "weakref.ref[ModelRegistry]") -> None:
    while registry := reference():
        registry._try_refresh()
        del registry
        time.sleep(_POLL_SECONDS)
