"""Analyses the next cases while the reviewer works on this one."""

import sys
from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import QObject, QProcess, Signal

from engine.analysis.pipeline import AnalysisSettings


class BackgroundAnalysis(QObject):
    """One case at a time, in a process of its own: a thread's parsing would stall the window."""

    analysed = Signal(object)  # the Path, whether or not it could be read

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._process = QProcess(self)
        self._process.setStandardOutputFile(QProcess.nullDevice())
        self._process.setStandardErrorFile(QProcess.nullDevice())  # opening the case tells why
        self._process.finished.connect(self._finished)
        self._waiting: list[tuple[Path, str, Path | None]] = []
        self._tried: set[tuple[Path, str, Path | None]] = set()
        self._running: Path | None = None

    def want(self, paths: Iterable[Path], settings: AnalysisSettings) -> None:
        """Replaces whatever was still waiting."""
        self._waiting = [(path, settings.method, settings.model) for path in paths]
        if self._process.state() is QProcess.ProcessState.NotRunning:
            self._start_next()

    def stop(self) -> None:
        self._waiting, self._running = [], None
        self._tried.clear()
        if self._process.state() is not QProcess.ProcessState.NotRunning:
            self._process.kill()
            self._process.waitForFinished()

    def _start_next(self) -> None:
        task = next((task for task in self._waiting if task not in self._tried), None)
        if task is not None:
            self._tried.add(task)
            self._running, method, model = task
            arguments = [str(self._running), method, *([str(model)] if model else [])]
            # -P keeps a script in the user's own folder from standing in for one of our modules.
            self._process.start(sys.executable, ["-P", "-m", "workbench.precompute", *arguments])

    def _finished(self) -> None:
        done, self._running = self._running, None
        if done is not None:
            self.analysed.emit(done)
            self._start_next()
