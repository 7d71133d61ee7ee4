"""Faults are told and logged, and the log can be sent to anyone."""

import subprocess
import sys

import pytest

from tests.cases import ROOT
from workbench import desktop, fault_log

PATIENT = "Kowalska"
WINDOW = """
import sys, threading
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from workbench.window.launch import run_window

def read_message():
    if box := QApplication.activeModalWidget():
        print(box.text(), flush=True)
        box.accept()
        QApplication.exit(0)

def faulty(name=sys.argv[1]):
    raise KeyError(name)

def first(opener):
    QTimer(opener, interval=20, timeout=read_message).start()
    QTimer.singleShot(60_000, lambda: QApplication.exit(1))
    QTimer.singleShot(0, lambda: {action})

run_window(sys.argv[1], first)
"""


def window_that(action):
    command = [sys.executable, "-c", WINDOW.format(action=action), PATIENT]
    return subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", timeout=120)


def logged():
    return fault_log.log_path().read_text(encoding="utf-8")


def test_the_log_says_where_but_quotes_nothing(tmp_path):
    try:
        try:
            (tmp_path / f"{PATIENT}.csv").read_bytes()
        except OSError as cause:
            cause.add_note(PATIENT)
            raise ExceptionGroup(PATIENT, [ValueError(PATIENT)]) from cause
    except ExceptionGroup as error:
        where = fault_log.log_fault(error)
    assert str(fault_log.log_path()) in where
    for fact in ("ExceptionGroup", "FileNotFoundError", "ValueError", "in read_bytes", "Python 3"):
        assert fact in logged()
    for private in (PATIENT, str(tmp_path), str(ROOT), sys.prefix):
        assert private not in logged()


def test_a_log_that_cannot_be_written_is_not_promised(resus_home):
    (resus_home / "data").touch()
    assert fault_log.log_fault(ValueError()) == ""
    with fault_log.watching_for_crashes():
        assert fault_log.earlier_crash() == ""


def test_the_log_does_not_grow_for_ever():
    fault_log.log_fault(ValueError())
    fault_log.log_path().write_bytes(b"x" * 600_000)
    fault_log.log_fault(KeyError())
    assert "KeyError" in logged()
    assert len(logged()) < 1000


@pytest.mark.parametrize("action", ["faulty()", "threading.Thread(target=faulty).start()"])
def test_a_fault_in_the_window_is_shown_and_logged(action):
    result = window_that(action)
    assert result.returncode == 0
    assert "met a fault of its own (KeyError" in result.stdout
    assert str(fault_log.log_path()) in result.stdout
    assert "in faulty" in logged()
    assert PATIENT not in logged()
    assert list(fault_log.log_path().parent.iterdir()) == [fault_log.log_path()]


def test_a_crash_inside_a_library_is_told_once_at_the_next_start():
    assert window_that("__import__('faulthandler')._sigsegv()").returncode != 0
    assert "crashed last time" in window_that("None").stdout
    assert "in run_window" in logged()
    assert str(ROOT) not in logged()
    assert fault_log.earlier_crash() == ""


def test_a_window_that_still_runs_has_not_crashed():
    from filelock import FileLock

    running = fault_log.log_path().with_name("other.running")
    running.parent.mkdir(parents=True)
    running.write_text("Windows fatal exception: code 0x8001010d")  # it handles this one itself
    with FileLock(running.with_suffix(".lock")):
        assert fault_log.earlier_crash() == ""
    assert running.exists()


def test_a_shortcut_that_cannot_open_the_window_says_so(monkeypatch):
    told = []
    monkeypatch.setitem(sys.modules, "workbench.window.launch", None)
    monkeypatch.setattr(sys, "argv", ["desktop"])
    monkeypatch.setattr(desktop, "report_failure", told.append)
    with pytest.raises(SystemExit):
        desktop.main()
    assert told[0].startswith("Resus Workbench cannot start (ModuleNotFoundError")
    assert "ModuleNotFoundError" in logged()
