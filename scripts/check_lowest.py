"""Runs the tests with each dependency at the lowest version stated. Any arguments go to pytest."""

import os
import sys
import tomllib

from bootstrap import ROOT, install_cpu_torch, run, tool

ENVIRONMENT = ROOT / "build" / "lowest"


def main() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    stated = [*project["dependencies"], *project["optional-dependencies"]["train"]]
    # The tests pin their own torch.
    lowest = [line.replace(">=", "==") for line in stated if not line.startswith("torch")]
    python = tool("python", ENVIRONMENT)
    run(sys.executable, "-m", "venv", ENVIRONMENT)
    if sys.platform == "linux":
        install_cpu_torch(python)
    run(python, "-m", "pip", "install", "--quiet", "--no-compile", "--editable", ".[test]", *lowest)
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # Old libraries call what their own newest dependencies deprecate.
    run(python, "-m", "pytest", "-W", "ignore::DeprecationWarning", *sys.argv[1:])


if __name__ == "__main__":
    main()
