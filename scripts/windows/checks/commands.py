"""The command line on the ZOLL case, under Wine and on Linux."""

import os
import subprocess
import sys
from pathlib import Path

from bootstrap import ROOT

from windows import tools
from windows.checks import TRIAL, Trial, expect
from windows.checks.comparing import difference

CASE = "Łódź.json.bz2"
_COMMANDS = (
    f"info {CASE} > out/info.txt",
    f"annotate {CASE} --out out/labels",
    f"annotate {CASE} --method ara --out out/ara",
    f"advise {CASE} --out out/advice",
    f"filter {CASE} --filter kalman --out out/kalman.csv",  # compiled as it runs
    *(
        f"export {CASE} --format {kind} --out out/{kind}/"
        for kind in ("csv", "json", "edf", "wfdb")
    ),
    f"report {CASE} --out out/report.pdf",
    f"report {CASE} --out out/report.csv",
    "annotate study --jobs 2 --out out/study",  # in other processes
)


def compare_with_linux(trial: Trial) -> str:
    windows, linux = trial.wine.home / "Documents" / "Cases", TRIAL / "linux"
    for folder in (windows, linux):
        tools.clear(folder)
        trial.copy_zoll_case(folder / CASE)
        trial.copy_zoll_case(folder / "study" / "zoll.json.bz2")
        lifepak = trial.data / "cpr" / "lifepak15.zip"
        (folder / "study" / lifepak.name).write_bytes(lifepak.read_bytes())
        (folder / "out").mkdir()
    environment = os.environ | {"RESUS_HOME": str(linux / "home"), "PYTHONPATH": str(ROOT)}
    for line in _COMMANDS:
        trial.wine.run("cmd", "/c", f"resus {line}", cwd=windows)
        here = f'"{sys.executable}" -m workbench {line}'
        subprocess.run(
            here, shell=True, cwd=linux, env=environment, check=True, capture_output=True
        )

    ours, theirs = _files(linux / "out"), _files(windows / "out")
    expect(ours.keys() == theirs.keys(), f"only one system wrote {ours.keys() ^ theirs.keys()}")
    expect("Łódź" in theirs["info.txt"].read_text(encoding="utf-8"), "the name was not written")
    unequal = [name for name in ours if ours[name].read_bytes() != theirs[name].read_bytes()]
    faults = [
        f"{name}: {what}" for name in unequal if (what := difference(ours[name], theirs[name]))
    ]
    expect(not faults, "\n".join(["the results differ", *faults]))
    same = f"{len(ours) - len(unequal)} of {len(ours)} files are the same as on Linux to the byte"
    return f"{same}; these but for line ends or a last digit: {', '.join(unequal) or 'none'}"


def _files(folder: Path) -> dict[str, Path]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {str(file.relative_to(folder)): file for file in files}
