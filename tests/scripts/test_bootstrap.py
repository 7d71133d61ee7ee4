"""Setting up a checkout, before anything is installed."""

import ast
import subprocess
import sys

import pytest

from scripts import bootstrap
from tests.cases import ROOT


@pytest.mark.parametrize("script", ["demo.py", "test.py"])
def test_an_old_python_is_told_which_one_is_needed(script):
    # Python 3.9 cannot evaluate `str | Path`; a Path that is no type fails there too.
    as_old = (
        "import pathlib, runpy, sys; sys.path[0] = 'scripts'; pathlib.Path = lambda path: None; "
        "sys.version_info, sys.version = (3, 9, 18), '3.9.18 (main)'; "
        f"runpy.run_path('scripts/{script}')"
    )
    result = subprocess.run([sys.executable, "-c", as_old], cwd=ROOT, capture_output=True)
    assert result.stderr.strip().endswith(b"needs Python 3.11 or newer, and this is 3.9.18.")
    for name in (script, "bootstrap.py"):
        ast.parse((ROOT / "scripts" / name).read_bytes(), feature_version=(3, 7))


@pytest.mark.parametrize(
    ("works", "last", "warns"),
    [("+cpu", "+cpu", False), (" uv", "--torch-backend cpu", False), ("nothing", " uv", True)],
)
def test_the_cpu_build_of_torch_is_sought_first(monkeypatch, capsys, works, last, warns):
    commands = []

    def run(command, **options):
        commands.append(" ".join(command))
        return subprocess.CompletedProcess(command, int(works not in commands[-1]))

    monkeypatch.setattr(subprocess, "run", run)
    bootstrap.install_cpu_torch("python")
    assert last in commands[-1]
    assert ("CUDA" in capsys.readouterr().out) == warns
