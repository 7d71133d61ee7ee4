"""One text file with the licence of everything that the release holds."""

import json
import re
import sys
from importlib import metadata
from pathlib import Path

from bootstrap import ROOT

from windows import CONDA_PYTHON, HERE, NAME

FILE = "Licences.txt"
_LICENCE_FILE = re.compile(r"(?i).*(licen[cs]e|copying|notice)(?!.*\.(py|pyi|rtf|docx)$)")
_QT = ("pyside6_essentials", "shiboken6")  # their wheels hold only the commercial licence
_CONDA_PACKAGES = """
    python bzip2 libexpat libffi liblzma libsqlite libzlib openssl vc14_runtime vcomp14
""".split()  # noqa: SIM905


def of_project() -> str:
    cards = "Its models' cards credit the data that they learned from: see Help > Manual."
    return _section(NAME, [ROOT / "LICENSE"]) + f"{cards}\n\nWhat it is bundled with follows.\n\n"


def of_dependencies(packages: Path) -> str:
    sections = [_of_conda_package(name) for name in _CONDA_PACKAGES]
    bundled = [*metadata.distributions(path=[str(packages)]), metadata.distribution("distlib")]
    for package in sorted(bundled, key=lambda package: package.name.lower()):
        title = f"{package.name} {package.version}"
        if package.name.lower().replace("-", "_") in _QT:
            files = [HERE / "notices" / f"{name}.txt" for name in ("Qt", "LGPL-3.0", "GPL-3.0")]
            files = files if package.name.lower().startswith("pyside") else files[:1]
        else:
            files = [Path(f.locate()) for f in package.files or () if _LICENCE_FILE.match(str(f))]
        sections.append(_section(title, [file for file in files if file.suffix != ".pyc"]))
    return "".join([*sections, _section("NSIS (the installer)", [HERE / "notices" / "NSIS.txt"])])


def _of_conda_package(name: str) -> str:
    (record,) = (CONDA_PYTHON / "conda-meta").glob(f"{name}-[0-9]*.json")
    package = json.loads(record.read_bytes())
    title = f"{name} {package['version']}"
    if package["license"] == "blessing":
        return _section(f"{title} is in the public domain", [], needs_text=False)
    folder = Path(package["extracted_package_dir"], "info", "licenses")
    return _section(title, [file for file in folder.iterdir() if _LICENCE_FILE.match(file.name)])


def _section(title: str, files: list[Path], *, needs_text: bool = True) -> str:
    if needs_text and not files:
        sys.exit(f"{title} has no licence text, so it cannot be bundled.")
    texts = dict.fromkeys(_text(file) for file in files)
    return f"{'=' * 100}\n{title}\n{'=' * 100}\n\n" + "".join(f"{text}\n\n" for text in texts)


def _text(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8-sig").strip()
    except UnicodeError:
        wide = file.read_bytes().startswith(b"\xff\xfe")
        return file.read_text(encoding="utf-16" if wide else "cp1252").strip()
