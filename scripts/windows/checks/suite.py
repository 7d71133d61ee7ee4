"""The project's own tests, on the installed program and its Python."""

import ast
import shutil
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

from bootstrap import ROOT

from windows import PACKAGES, PROJECT, tools
from windows.checks import TRIAL, Trial

_TESTS = (
    "tests/engine/review/storage",
    "tests/engine/support/test_files.py",
    "tests/released/test_samples.py",
    "-k not tuned_further and not the_window_keeps_its_size",  # these need torch and pytest-qt
    "tests/engine/formats",
)
_TEST_TOOLS = ("hypothesis>", "pytest>")  # not pytest-qt, which needs more of Qt than is bundled
_IMPORT = """
import importlib, sys
for name in sys.argv[1:]:
    importlib.import_module(name)
"""
_PYTEST = """
import _winapi, sys
del _winapi.CopyFile2  # Wine lacks it; the tests copy folders, which works without it too
sys.path.append(sys.argv.pop(1))
import pytest
sys.exit(pytest.main())
"""


def import_everything(trial: Trial) -> str:
    """Also what is imported only when it is used, since the build trims each library."""
    packages = trial.python.parent / PACKAGES
    build = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["hatch"]
    sources = [
        source
        for name in build["build"]["targets"]["wheel"]["packages"]
        for source in (packages / name).rglob("*.py")
        if not source.is_relative_to(packages / "engine" / "training")
    ]
    names = {name for source in sources for name in _imports(source)}
    # Python's own differ by system, and training needs torch.
    names = {
        name
        for name in names
        if name.partition(".")[0] not in sys.stdlib_module_names
        and not name.startswith("engine.training")
    }
    trial.wine.run(trial.python, "-c", _IMPORT, *sorted(names))
    return f"all {len(names)} modules that the program names can be loaded"


def _imports(source: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module


def run_tests(trial: Trial) -> str:
    folder = trial.wine.drive / "suite"
    tools.clear(folder)
    shutil.copytree(ROOT / "tests", folder / "tests", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", folder)
    stated = PROJECT["optional-dependencies"]["test"]
    wanted = [line for line in stated if line.startswith(_TEST_TOOLS)]
    tools.install_for_windows(folder / "tools", *wanted)
    options = ("-q", "--tb=short", "-W", "ignore:Unknown config option")  # pytest-qt's
    arguments = ("-c", _PYTEST, folder / "tools", *options, *_TESTS)
    output = trial.wine.run(trial.python, *arguments, cwd=folder)
    (TRIAL / "tests.txt").write_text(output, encoding="utf-8")
    return output.strip().splitlines()[-1]
