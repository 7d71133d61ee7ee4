"""The steps of scripts/check_windows.py. Each stops at a fault, or says what it found."""

import shutil
import sys
from pathlib import Path

from windows import NAME, RUNTIME, WORK
from windows.checks.wine import Wine

TRIAL = WORK / "trial"


class Trial:
    """Where things are in the Windows account."""

    def __init__(self, wine: Wine, data: Path) -> None:
        self.wine = wine
        self.data = data
        self.program = wine.home / "AppData/Local/Programs" / NAME
        self.python = self.program / RUNTIME / "python.exe"
        self.own_files = wine.home / "AppData/Local/resus-workbench"
        menu = wine.home / "AppData/Roaming/Microsoft/Windows/Start Menu/Programs"
        self.shortcut = menu / f"{NAME}.lnk"

    def copy_zoll_case(self, to: Path) -> Path:
        to.parent.mkdir(parents=True, exist_ok=True)
        return shutil.copyfile(self.data / "cpr" / "zoll-x.json.bz2", to)

    def screenshot(self, name: str) -> None:
        self.wine.screenshot(TRIAL / f"{name}.png")


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        sys.exit(f"Failed: {otherwise}")
