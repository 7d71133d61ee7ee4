"""The real program in a process of its own, on a virtual screen, under real key presses."""

import csv
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from engine.errors import ResusError
from engine.review.storage.codec import load_review
from workbench.window import display_check

RESUS = (sys.executable, "-m", "workbench")
pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="other systems always have a display"
)


def eventually(get, timeout_s=180):
    deadline = time.monotonic() + timeout_s
    while not (result := get()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return result


class Screen:
    def __init__(self, number):
        self.environment = {**os.environ, "DISPLAY": f":{number}", "QT_QPA_PLATFORM": "xcb"}
        self.environment["QT_QPA_PLATFORMTHEME"] = "none"  # Qt's own dialogs on any desktop
        self.processes = []

    def open(self, path):
        command = [*RESUS, "open", str(path), "--reviewer", "ana"]
        self.processes.append(subprocess.Popen(command, env=self.environment))
        self.focus(" ana ")
        return self.processes[-1]

    def focus(self, title):
        found = eventually(lambda: self.xdotool("search", "--onlyvisible", "--name", title))
        self.xdotool("windowfocus", "--sync", found.split()[-1])

    def xdotool(self, *words):
        command = ["xdotool", *words]
        return subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=60
        ).stdout


@pytest.fixture
def screen():
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Xvfb and xdotool are not installed")
    command = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        "1366x768x24",
        "-nolisten",
        "tcp",
        "-noreset",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        screen = Screen(int(server.stdout.readline()))
        yield screen
        for process in screen.processes:
            process.kill()
            process.wait()
        server.terminate()


def correct_kill_reopen_export(screen, recording):
    folder = recording.parent
    first = screen.open(recording)
    screen.xdotool("key", "5")
    (file,) = eventually(lambda: list(folder.glob("*.review.json")))
    first.send_signal(signal.SIGKILL)
    assert first.wait() == -signal.SIGKILL
    corrected = load_review(file).timeline[0]

    second = screen.open(recording)
    screen.xdotool("key", "End", "4")
    eventually(lambda: len(load_review(file).history) == 2)
    screen.xdotool("key", "ctrl+q")
    assert second.wait(60) == 0

    out = folder / "out.csv"
    subprocess.run([*RESUS, "export", recording, "--format", "csv", "--out", out], check=True)
    with out.open(newline="") as stream:
        row = next(csv.DictReader(stream))
    assert (row["rhythm"], row["origin"]) == ("VT", "reviewer")
    assert float(row["end_s"]) == pytest.approx(corrected.end_s, abs=0.001)


def test_a_correction_of_the_real_case_survives_a_kill(screen, real_data, tmp_path):
    copy = shutil.copyfile(real_data / "cpr" / "zoll-x.json.bz2", tmp_path / "zoll-x.json.bz2")
    correct_kill_reopen_export(screen, copy)


def test_without_a_display_it_says_what_to_do():
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    result = subprocess.run(RESUS, env=environment, capture_output=True, text=True, timeout=120)
    assert result.returncode == 1
    assert result.stderr.startswith("Error: ")
    assert len(result.stderr.splitlines()) == 1


def test_when_qt_gives_up_the_process_does_not_abort():
    environment = {**os.environ, "QT_QPA_PLATFORM": "no-such-platform"}
    result = subprocess.run(RESUS, env=environment, capture_output=True, text=True, timeout=120)
    assert result.returncode == 1
    assert result.stderr.startswith("Error: The window cannot open")


def test_a_missing_library_is_named_with_its_package(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(display_check, "_loads", lambda library: "cursor" not in library)
    with pytest.raises(ResusError, match=r"run: sudo .* (libxcb-cursor0|xcb-util-cursor)$"):
        display_check.require_display()
