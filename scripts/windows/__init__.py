"""The Windows release: building it, and trying it under Wine."""

import tomllib
from pathlib import Path

from bootstrap import ROOT

HERE = Path(__file__).resolve().parent
WORK = ROOT / "build" / "windows"
TOOLS = WORK / "tools"
CONDA_PYTHON = WORK / "python"
PYTHON_VERSION = "3.12"

NAME = "Resus Workbench"
# Upgrading and uninstalling delete this folder whole, so no folder of a user's may share its name.
RUNTIME = "resus-runtime"
PACKAGES = "Lib/site-packages"

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
INSTALLER = ROOT / "dist" / f"resus-workbench-{PROJECT['version']}-setup.exe"
PORTABLE = ROOT / "dist" / f"resus-workbench-{PROJECT['version']}-portable.zip"
