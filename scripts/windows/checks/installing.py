"""Installing, upgrading and uninstalling."""

import struct
from importlib import metadata
from pathlib import Path

from windows import INSTALLER, NAME, PACKAGES, PROJECT
from windows.checks import Trial, expect, window
from windows.checks.wine import eventually

_WINDOWS = r"Software\Microsoft\Windows\CurrentVersion"
_LISTED = rf"{_WINDOWS}\Uninstall\resus-workbench"
_OTHER_PATH = ";".join(rf"C:\Other\program {number}" for number in range(60))  # too long for NSIS
_WITHOUT_CONSOLE = 2


def install(trial: Trial) -> str:
    """By its own pages, pressing Enter on each."""
    wine = trial.wine
    wine.start(INSTALLER)
    wine.focus(f"{NAME} Setup")
    trial.screenshot("installer")
    wine.press("Return")
    eventually("the shortcut", trial.shortcut.is_file, timeout_s=1800)
    trial.screenshot("installed")
    wine.press("Return")
    wine.focus(f"^{NAME}$")
    window.close(trial)

    expect(PROJECT["version"] in wine.run("reg", "query", rf"HKCU\{_LISTED}"), "it is not listed")
    wine.run("reg", "query", rf"HKLM\{_LISTED}", status=1)
    expect(PROJECT["version"] in wine.run("cmd", "/c", "resus --version"), "resus does not run")
    for name in ("pythonw.exe", "resus.ico"):
        named = name.encode("utf-16-le") in trial.shortcut.read_bytes()
        expect(named and trial.python.with_name(name).is_file(), f"the shortcut lacks {name}")
    for program in (trial.python.with_name("pythonw.exe"), trial.program / f"{NAME}.exe"):
        expect(_subsystem(program) == _WITHOUT_CONSOLE, f"{program.name} opens a console")

    licences = (trial.program / "Licences.txt").read_text(encoding="utf-8")
    packages = list(metadata.distributions(path=[str(trial.python.parent / PACKAGES)]))
    for package in packages:
        title = NAME if package.name == PROJECT["name"] else f"{package.name} {package.version}"
        expect(f"=\n{title}\n=" in licences, f"{title} has no licence")
    sizes = [file.stat().st_size for file in trial.program.rglob("*") if file.is_file()]
    return (
        f"{sum(sizes) / 1e6:.0f} MB in {len(sizes)} files, {len(packages)} packages with licences"
    )


def upgrade(trial: Trial) -> str:
    """Over a copy that holds a module which the new one does not."""
    outdated = trial.python.parent / PACKAGES / "engine" / "outdated.py"
    outdated.write_text("")
    (trial.program / "kept here.review.json").write_text("a user's file in the program's folder")
    window.open_from_shortcut(trial)
    trial.wine.run(INSTALLER, "/S", status=2)
    expect(outdated.exists(), "the installer changed a program that was running")
    window.close(trial)

    before = _users_files(trial)
    trial.wine.run("reg", "add", r"HKCU\Environment", "/v", "Path", "/d", _OTHER_PATH, "/f")
    trial.wine.run(INSTALLER, "/S")
    expect(not outdated.exists(), "a module of the earlier version stayed")
    expect(_users_files(trial) == before, "the upgrade changed a user's files")
    others, _, ours = _user_path(trial).rpartition(";")
    expect(others == _OTHER_PATH and ours.endswith(rf"{NAME}\bin"), "a long PATH was damaged")
    window.open_from_shortcut(trial)
    window.close(trial)
    return f"refused while the window was open, then left {len(before)} of the user's files alone"


def uninstall(trial: Trial) -> str:
    wine, before = trial.wine, _users_files(trial)
    wine.start(trial.program / f"Uninstall {NAME}.exe", "/S")
    eventually("the shortcut to go", lambda: not trial.shortcut.exists())
    entries = ("reg", "query", rf"HKCU\{_WINDOWS}", "/s")
    eventually("its entry to go", lambda: PROJECT["name"] not in wine.run(*entries))
    left = [path for path in trial.program.rglob("*") if path not in before]
    expect(not left, f"it left {left[:5]}")
    expect(_users_files(trial) == before, "uninstalling changed a user's files")
    expect(_user_path(trial) == _OTHER_PATH, "PATH is not as it was")
    return f"all of the program is gone, and {len(before)} of the user's files are as they were"


def _users_files(trial: Trial) -> dict[Path, bytes]:
    files = {*trial.own_files.rglob("*"), *trial.wine.home.rglob("*.review.json")}
    for kind in ("*.review.json", "window.json"):
        expect(any(file.match(kind) for file in files), f"there is no {kind} to keep")
    return {file: file.read_bytes() for file in files if file.is_file()}


def _user_path(trial: Trial) -> str:
    listed = trial.wine.run("reg", "query", r"HKCU\Environment", "/v", "Path")
    return listed.split("_SZ")[1].strip()


def _subsystem(program: Path) -> int:
    content = program.read_bytes()
    (header,) = struct.unpack_from("<I", content, 0x3C)
    return int(struct.unpack_from("<H", content, header + 0x5C)[0])
