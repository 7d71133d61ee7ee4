"""Tries the built Windows release under Wine, as a user would. Run it with the Python of .venv.

Needs wine64, Xvfb, xdotool and pdftotext. Screenshots and results stay in build/windows/trial.
"""

import argparse
import os
import sys
import time
from pathlib import Path

from bootstrap import ROOT
from windows import INSTALLER, tools
from windows.checks import TRIAL, Trial, commands, installing, suite, window
from windows.checks.wine import wine_on_virtual_screen

STEPS = {
    "install": installing.install,
    "imports": suite.import_everything,
    "window": window.review_the_demo,
    "commands": commands.compare_with_linux,
    "tests": suite.run_tests,
    "upgrade": installing.upgrade,
    "uninstall": installing.uninstall,
    "portable": window.open_the_portable_copy,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--steps", nargs="+", choices=STEPS, default=STEPS, help="only these, on the last trial"
    )
    steps = parser.parse_args().steps
    data = Path(os.environ.get("RESUS_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not data.is_dir():
        sys.exit(f"The real recordings are not at {data}; set RESUS_TEST_DATA.")
    if not INSTALLER.is_file():
        sys.exit(f"There is no {INSTALLER}; run scripts/build_windows.py first.")
    if "install" in steps:
        tools.clear(TRIAL)
    with wine_on_virtual_screen(TRIAL / "account", RESUS_TEST_DATA=data) as wine:
        for name in steps:
            began = time.monotonic()
            try:
                found = STEPS[name](Trial(wine, data))
            except BaseException:
                wine.screenshot(TRIAL / "failed.png")
                raise
            print(f"{name} ({time.monotonic() - began:.0f} s): {found}", flush=True)


if __name__ == "__main__":
    main()
