"""Puts the project into the runtime, and packs the folder twice."""

import io
import shutil
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from importlib import resources
from pathlib import Path

from bootstrap import run

from windows import (
    CONDA_PYTHON,
    HERE,
    INSTALLER,
    NAME,
    PACKAGES,
    PORTABLE,
    PROJECT,
    PYTHON_VERSION,
    RUNTIME,
    WORK,
    licences,
    runtime,
    tools,
)

_MOST_DOWNLOAD_MB = 200
_MOST_INSTALLED_MB = 550
_LONGEST_PATH = 140  # Windows allows 260 letters, and the user's own folders need the rest


def build(*, quick: bool) -> None:
    folder = WORK / "release" / NAME
    _assemble(folder)
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    longest = max((str(file.relative_to(folder)) for file in files), key=len)
    if len(longest) > _LONGEST_PATH:
        sys.exit(f"This path is too long for Windows: {longest}")
    installed_mb = sum(file.stat().st_size for file in files) / 1e6
    print(f"Packing {installed_mb:.0f} MB in {len(files)} files", flush=True)
    INSTALLER.parent.mkdir(exist_ok=True)
    with ThreadPoolExecutor() as pool:
        zipping = pool.submit(_zip, files, folder.parent, quick)
        _makensis("installer.nsi", INSTALLER, FOLDER=folder, COMPRESS="off" if quick else "auto")
        zipping.result()
    sizes_mb = {file: file.stat().st_size / 1e6 for file in (INSTALLER, PORTABLE)}
    for file, size_mb in sizes_mb.items():
        print(f"{size_mb:.0f} MB  {file}")
    if installed_mb > _MOST_INSTALLED_MB:
        sys.exit(f"It takes over {_MOST_INSTALLED_MB} MB when installed.")
    if not quick and max(sizes_mb.values()) > _MOST_DOWNLOAD_MB:
        sys.exit(f"It is over {_MOST_DOWNLOAD_MB} MB to download.")


def _zip(files: list[Path], top: Path, quick: bool) -> None:
    method = zipfile.ZIP_STORED if quick else zipfile.ZIP_DEFLATED
    with zipfile.ZipFile(PORTABLE, "w", method) as archive:
        for file in files:
            archive.write(file, file.relative_to(top))


def _assemble(folder: Path) -> None:
    tools.keep(
        CONDA_PYTHON,
        lambda python: tools.create_conda_python(python, "--platform", "win-64"),
        PYTHON_VERSION,
    )
    recipe = [HERE / name for name in ("versions.txt", "runtime.py", "libraries.py", "licences.py")]
    recipe += [CONDA_PYTHON / "python.exe", *sorted((HERE / "notices").iterdir())]
    tools.keep(WORK / "runtime", runtime.make_runtime, *recipe, *PROJECT["dependencies"])
    tools.clear(folder)
    shutil.copytree(WORK / "runtime", folder / RUNTIME)
    _add_project(folder / RUNTIME)
    others = folder / RUNTIME / licences.FILE
    text = licences.of_project() + others.read_text(encoding="utf-8")
    (folder / licences.FILE).write_text(text, encoding="utf-8", newline="\r\n")
    others.unlink()
    _add_command(folder / "bin" / "resus.exe")
    _makensis("launcher.nsi", folder / f"{NAME}.exe")


def _add_project(python: Path) -> None:
    unpacked = WORK / "wheel" / "unpacked"
    shutil.unpack_archive(tools.build_wheel(WORK / "wheel"), unpacked, "zip")
    runtime.compile_bytecode(unpacked)
    shutil.copytree(unpacked, python / PACKAGES, dirs_exist_ok=True)
    for name in ("resus.ico", "user_path.py"):
        shutil.copy(HERE / name, python)


def _add_command(path: Path) -> None:
    """As pip makes one: a launcher, the Python that it runs, and a zipped script."""
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        archive.writestr("__main__.py", "from workbench.cli import main\nmain(prog_name='resus')\n")
    launcher = (resources.files("distlib") / "t64.exe").read_bytes()
    python = f"#!<launcher_dir>\\..\\{RUNTIME}\\python.exe\r\n".encode()
    path.parent.mkdir()
    path.write_bytes(launcher + python + script.getvalue())


def _makensis(script: str, out: Path, **values: str | Path) -> None:
    values |= {"OUT": out, "NAME": NAME, "RUNTIME": RUNTIME, "VERSION": PROJECT["version"]}
    definitions = [f"-D{name}={value}" for name, value in values.items()]
    run(tools.makensis(), "-V2", "-WX", *definitions, HERE / script)
