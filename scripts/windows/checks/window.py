"""The window, under real key presses."""

import shutil
from pathlib import Path

from engine.labels import Rhythm
from engine.review.storage.codec import load_review
from windows import NAME, PORTABLE, tools
from windows.checks import Trial, expect
from windows.checks.wine import USER, eventually

_CASE_OPEN = f"{USER.split()[-1]} .+ {NAME}$"  # the reviewer is named once labelling can begin


def review_the_demo(trial: Trial) -> str:
    wine = trial.wine
    open_from_shortcut(trial)
    trial.screenshot("welcome")
    wine.press("alt+f", "d")
    wine.focus(_CASE_OPEN)
    trial.screenshot("demo")
    _label(trial, trial.own_files)
    trial.screenshot("labelled")

    wine.press("alt+h", "m")
    wine.focus("^Manual")
    trial.screenshot("manual")
    wine.press("Escape")
    wine.focus(_CASE_OPEN)
    close(trial)
    return "the demo opens from the Start menu, keys label it, and the manual opens"


def open_the_portable_copy(trial: Trial) -> str:
    wine = trial.wine
    stick = wine.drive / "Pamięć USB"  # outside the code page
    tools.clear(stick)
    shutil.unpack_archive(PORTABLE, stick)
    case = trial.copy_zoll_case(stick / "Cases" / "Łódź 1.json.bz2")
    wine.start(stick / NAME / f"{NAME}.exe", case)  # as when the case is dropped on it
    wine.focus(_CASE_OPEN)
    trial.screenshot("portable")
    _label(trial, case.parent)
    for verb, key in (("Export", "ctrl+e"), ("Report", "ctrl+p")):
        wine.press(key)
        wine.focus(f"^{verb}$")
        trial.screenshot(verb.lower())
        wine.press("Return")
        ending = "*.pdf" if verb == "Report" else "*.csv"
        eventually(ending, lambda: list(case.parent.glob(ending)))  # noqa: B023
        wine.focus(_CASE_OPEN)
    close(trial)
    expect("ZOLL" in wine.run(stick / NAME / "bin" / "resus.exe", "info", case), "resus fails")
    return "the ZOLL case opens, and is labelled, exported and reported from the window"


def open_from_shortcut(trial: Trial) -> None:
    trial.wine.start(trial.shortcut)
    trial.wine.focus(f"^{NAME}$")


def close(trial: Trial) -> None:
    logs = trial.own_files / "logs"
    expect(list(logs.glob("*.running")), "the window does not watch for crashes")
    expect(trial.wine.is_running("pythonw.exe"), "the window is not run by pythonw.exe")
    trial.wine.press("ctrl+q")
    eventually("the window to end", lambda: not trial.wine.is_running("pythonw.exe"))
    left = [file.read_text(encoding="utf-8") for file in logs.iterdir()]
    expect(not left, "the window met a fault:\n" + "\n".join(left))


def _label(trial: Trial, folder: Path) -> None:
    """Calls the first segment VT and the last one VF, which neither is."""
    trial.wine.press("alt+3", "Home", "5", "End", "4")
    (file,) = eventually("the review", lambda: list(folder.rglob("*.review.json")))
    eventually("both edits", lambda: len(load_review(file).history) == 2)
    timeline = load_review(file).timeline
    found = (timeline[0].rhythm, timeline[-1].rhythm)
    expect(found == (Rhythm.VT, Rhythm.VF), f"the keys gave {found}")
