"""Keep the models of the open files analysed, and check them in the background.

All of this runs in the event loop, so nothing is shared but what a thread is handed. Only the
solver works in threads. An edit ends the session of each model that it touches, which cancels that
work, and nothing that an ended session finds is told.
"""

import asyncio
import gc
import logging
import os
from collections.abc import Callable, Iterable, Sequence

import variantry
from variantry.api.order.configuration import Configuration
from variantry.api.results.core import FieldState
from variantry.kb.diagnostics import Diagnostic, ModelError
from variantry.lsp import checking
from variantry.lsp.analysis import Analysis
from variantry.lsp.places import file_named
from variantry.lsp.workspace import Workspace, written_at

_TYPING_SECONDS = 0.01
"""Edits that wait in the pipe are taken in during this pause, so only the last one is analysed."""
_RESTING_SECONDS = 0.4
"""The solver waits for a pause in typing, since the next key would only cancel its work."""

LOG = logging.getLogger("variantry.lsp")


class Session:
    """One state of a model, and what the solver has found of it so far."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.findings: list[Diagnostic] = []
        self.order: Configuration | None = None
        self.is_compiled = asyncio.Event()
        """It is also set where that has failed, or will never be done."""
        self.tasks: set[asyncio.Task[object]] = set()

    def end(self) -> None:
        self.is_compiled.set()
        for task in self.tasks:
            task.cancel()

    async def states_of(self, paths: Sequence[str]) -> dict[str, FieldState]:
        """What these fields can still be, or nothing if that is not known soon."""
        task = asyncio.create_task(self._ask(paths))
        self.tasks.add(task)
        try:
            await asyncio.wait([task], timeout=2 * checking.HOVER_SECONDS)
            return task.result() if task.done() and not task.cancelled() else {}
        finally:
            task.cancel()
            self.tasks.discard(task)

    async def _ask(self, paths: Sequence[str]) -> dict[str, FieldState]:
        await self.is_compiled.wait()
        if self.order is None:
            return {}
        return await variantry.in_thread(checking.states_of, self.order, paths)


class Sessions:
    """`tell` is called when diagnostics may have changed. `seconds` limits each check and test."""

    def __init__(self, tell: Callable[[], None], seconds: float | None) -> None:
        self.workspace = Workspace()
        self.models: set[str] = set()
        """The open files that are in the language."""
        self._tell, self._seconds = tell, seconds
        self._sessions: dict[str, Session] = {}
        self._timer: asyncio.TimerHandle | None = None
        self._solver = asyncio.Lock()
        """One model is checked at a time, since each thread takes its share from the analysis."""

    def changed(self, files: Iterable[str]) -> None:
        touched = set(files)
        for root, session in list(self._sessions.items()):
            if touched & session.analysis.files:
                self._sessions.pop(root).end()
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(_TYPING_SECONDS, self._refresh)

    def reads_any(self, files: set[str]) -> bool:
        return any(files & session.analysis.files for session in self._sessions.values())

    def end(self) -> None:
        if self._timer:
            self._timer.cancel()
        while self._sessions:
            self._sessions.popitem()[1].end()

    def changed_on_disk(self) -> set[str]:
        """The files that have been written, made or removed since a model read them."""
        return {
            file
            for session in self._sessions.values()
            for file, time in session.analysis.written.items()
            if written_at(file) != time and file not in self.workspace.texts
        }

    def _refresh(self) -> None:
        self._timer = None
        # A collection of garbage can take as long as the analysis, so it waits for the telling.
        gc.disable()
        try:
            self._analyse()
            self._tell()
        finally:
            gc.enable()

    def _analyse(self) -> None:
        roots = self.workspace.roots_of(*self.models)
        for root in self._sessions.keys() - set(roots):
            self._sessions.pop(root).end()
        for root in roots:
            try:
                self._session(root)
            except Exception:
                LOG.exception("Could not read %s", root)

    def of(self, file: str) -> list[Session]:
        """Those of the models that an open file is part of, as of its last edit."""
        return list(map(self._session, self.workspace.roots_of(file)))

    def analyses(self, files: set[str]) -> list[Analysis]:
        """The same for any files. A model that none of the open ones is part of is not checked."""
        found = []
        for root in self.workspace.roots_of(*files):
            session = self._sessions.get(root)
            found.append(session.analysis if session else Analysis(root, self.workspace.texts))
        return found

    def diagnostics(self) -> dict[str, list[Diagnostic]]:
        """By file. A fault that several models share is told once."""
        found: dict[str, dict[tuple[int, int, str], Diagnostic]] = {}
        for session in self._sessions.values():
            analysis = session.analysis
            told = [*analysis.diagnostics, *session.findings]
            for file in self.models & analysis.files:
                told += analysis.echoes(file)
            for each in told:
                in_file = found.setdefault(file_named(each.file), {})
                in_file.setdefault((each.line, each.column, each.message), each)
        return {file: list(in_file.values()) for file, in_file in found.items()}

    def _session(self, root: str) -> Session:
        if root not in self._sessions:
            session = self._sessions[root] = Session(Analysis(root, self.workspace.texts))
            if session.analysis.knowledge is None:
                session.is_compiled.set()
            else:
                session.tasks.add(asyncio.create_task(self._check_later(session)))
        return self._sessions[root]

    async def _check_later(self, session: Session) -> None:
        name = os.path.basename(session.analysis.root)
        await asyncio.sleep(_RESTING_SECONDS)
        async with self._solver:
            LOG.info("Checking %s", name)
            try:
                await self._check(session)
            except asyncio.CancelledError:
                # One that is still current is cancelled because the editor is gone.
                if session not in self._sessions.values():
                    LOG.info("Stopped checking %s", name)
                raise
            except Exception:
                LOG.exception("Could not check %s", name)
            else:
                LOG.info("Checked %s", name)
            finally:
                session.is_compiled.set()

    async def _check(self, session: Session) -> None:
        analysis, seconds = session.analysis, self._seconds
        try:
            model = await variantry.in_thread(checking.compiled, analysis)
            session.order = checking.open_order(model)
            session.is_compiled.set()
            self._found(session, await variantry.in_thread(model.check, time_limit=seconds))
            tests = await variantry.in_thread(checking.failed_tests, model, analysis, seconds)
            self._found(session, tests)
        except ModelError as error:
            self._found(session, error.diagnostics)

    def _found(self, session: Session, findings: Sequence[Diagnostic]) -> None:
        session.findings += findings
        # While an edit waits to be analysed, its models' diagnostics are missing.
        if findings and self._timer is None:
            self._tell()
