"""Each test runs a fresh process in which onnxruntime is a stand-in, so nothing can connect."""

import os
import subprocess
import sys

import pytest

from tests.cases import ROOT, write_case

STAND_IN = """
import os, types

def note(what):
    with open(os.environ["NOTES"], "a") as notes:
        notes.write(f"{os.getpid()} {what}\\n")

def disable_telemetry_events():
    note("disabled")

def InferenceSession(*arguments):
    note("session")
    raise RuntimeError

SessionOptions = types.SimpleNamespace
note("imported:" + os.environ.get("ORT_DISABLE_TELEMETRY", ""))
"""


@pytest.fixture
def run(tmp_path):
    """Gives what each process did with onnxruntime, for a user who asks for telemetry."""
    (tmp_path / "onnxruntime.py").write_text(STAND_IN)
    notes = tmp_path / "notes"
    environment = {
        **os.environ,
        "ORT_DISABLE_TELEMETRY": "0",
        "NOTES": str(notes),
        "PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)]),
    }

    def run(*arguments):
        command = [sys.executable, *map(str, arguments)]
        ended = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        assert notes.exists(), ended.stderr
        by_process = {}
        for process, what in map(str.split, notes.read_text().splitlines()):
            by_process.setdefault(process, []).append(what)
        return list(by_process.values())

    return run


@pytest.mark.parametrize("package", ["resus", "workbench.cli", "engine.training"])
def test_it_is_off_for_whoever_imports_onnxruntime_after_us(run, package):
    assert run("-c", f"import {package}, onnxruntime") == [["imported:1"]]


def test_a_program_that_imported_it_first_gets_its_own_switch_at_once(run):
    assert run("-c", "import onnxruntime, resus") == [["imported:0", "disabled"]]


def test_a_program_that_changes_its_environment_does_not_switch_it_on(run, tmp_path):
    write_case(tmp_path / "a.csv", end_s=10)
    program = "import os, resus; del os.environ['ORT_DISABLE_TELEMETRY']; "
    program += "resus.analyse(resus.read('a.csv'))"

    assert run("-c", program) == [["imported:1", "disabled", "session"]]


def test_it_is_off_in_a_command_s_workers(run, tmp_path):
    cases = [write_case(tmp_path / f"{name}.csv", end_s=10) for name in "ab"]

    processes = run("-m", "workbench", "annotate", *cases, "--out", "out", "--jobs", 2)

    assert {tuple(steps[:3]) for steps in processes} == {("imported:1", "disabled", "session")}
