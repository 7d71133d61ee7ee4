"""Python for Windows with the project's dependencies, less all that is never loaded."""

import compileall
import py_compile
import shutil
from importlib.util import cache_from_source
from pathlib import Path

from windows import CONDA_PYTHON, PACKAGES, PROJECT, PYTHON_VERSION, libraries, licences, tools

# Only wfdb's downloads and onnxruntime's model converters use these.
_UNUSED_PACKAGES = """
    aiohappyeyeballs aiohttp aiosignal attr attrs certifi charset_normalizer frozenlist idna
    multidict propcache requests urllib3 yarl flatbuffers google protobuf
""".split()  # noqa: SIM905
_UNUSED_IN_PYTHON = """
    DLLs/*.ico DLLs/_ctypes_test.pyd DLLs/_test* DLLs/_msi.pyd DLLs/_tkinter.pyd DLLs/xx*
    Lib/ensurepip Lib/idlelib Lib/lib2to3 Lib/msilib Lib/pydoc_data Lib/test Lib/tkinter
    Lib/turtle* Lib/venv
""".split()  # noqa: SIM905
_UNUSED_IN_PACKAGES = """
    bin share *.whl **/tests **/*.pyi **/*.pyx **/*.pxd **/*.pxi **/*.lib **/*.a **/*.[ch] **/*.cpp
    PIL/_avif.* PIL/_imagingtk.* matplotlib/backends/_tkagg.* matplotlib/backends/web_backend
    matplotlib/mpl-data/sample_data numba/cuda numba/np/ufunc/tbbpool.*
    fontTools/**/*.pyd scipy/io/_fast_matrix_market/*.pyd
    onnxruntime/capi/onnxruntime.dll onnxruntime/datasets onnxruntime/quantization
    onnxruntime/tools onnxruntime/transformers
    shiboken6/concrt*.dll shiboken6/msvcp*.dll shiboken6/vc*.dll
""".split()  # noqa: SIM905
# Large, and known to run from bytecode alone. numba and the project itself read their own source.
_WITHOUT_SOURCE = ("fontTools", "matplotlib", "numpy", "openpyxl", "pandas", "PIL", "scipy")
# Its libraries follow from these. Its copy of Microsoft's C++ runtime must stay out: whichever
# copy loads first serves the whole process, and this one is older than onnxruntime needs.
_USED_OF_QT = """
    *.py support/*.py QtCore.pyd QtGui.pyd QtWidgets.pyd
    plugins/platforms/qwindows.dll plugins/platforms/qoffscreen.dll plugins/styles/*.dll
    plugins/iconengines/qsvgicon.dll plugins/imageformats/qsvg.dll plugins/imageformats/qjpeg.dll
""".split()  # noqa: SIM905


def make_runtime(folder: Path) -> None:
    _copy_python(folder)
    packages = folder / PACKAGES
    tools.install_for_windows(packages, "--only-binary", ":all:", *PROJECT["dependencies"])
    _remove(packages, [name + end for name in _UNUSED_PACKAGES for end in ("", "-*.dist-info")])
    (folder / licences.FILE).write_text(licences.of_dependencies(packages), encoding="utf-8")
    _remove(folder, _UNUSED_IN_PYTHON)
    _remove(packages, _UNUSED_IN_PACKAGES)
    _trim_qt(packages / "PySide6")
    libraries.complete(folder, CONDA_PYTHON / "Library" / "bin")
    compile_bytecode(folder)
    for name in _WITHOUT_SOURCE:
        _leave_only_bytecode(packages / name)


def _copy_python(folder: Path) -> None:
    skipped = shutil.ignore_patterns("__pycache__", "site-packages")
    for name in ("DLLs", "Lib"):
        shutil.copytree(CONDA_PYTHON / name, folder / name, ignore=skipped)
    library = f"python{PYTHON_VERSION.replace('.', '')}"
    for name in ("python.exe", "pythonw.exe", "python3.dll", f"{library}.dll"):
        shutil.copy(CONDA_PYTHON / name, folder)
    # With this file, Python heeds no other Python's variables, registry keys or packages.
    (folder / f"{library}._pth").write_text(f"DLLs\nLib\n{PACKAGES}\n".replace("/", "\\"))


def _remove(folder: Path, patterns: list[str]) -> None:
    for pattern in patterns:
        for path in sorted(folder.glob(pattern), reverse=True):
            shutil.rmtree(path) if path.is_dir() else path.unlink()


def _trim_qt(folder: Path) -> None:
    used = {path for pattern in _USED_OF_QT for path in folder.glob(pattern)}
    own = [*folder.glob("Qt6*.dll"), *folder.glob("pyside6*.dll")]
    used |= libraries.loaded_by(used, among=own)
    for path in sorted(folder.rglob("*"), reverse=True):
        if path.is_file() and path not in used:
            path.unlink()
        elif path.is_dir() and not any(path.iterdir()):
            path.rmdir()


def _leave_only_bytecode(package: Path) -> None:
    for source in list(package.rglob("*.py")):
        Path(cache_from_source(source)).rename(source.with_suffix(".pyc"))
        source.unlink()
    _remove(package, ["**/__pycache__"])


def compile_bytecode(folder: Path) -> None:
    """Valid whatever the files' times, which unpacking changes, and free of the builder's paths."""
    unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
    if not compileall.compile_dir(folder, stripdir=folder, quiet=1, invalidation_mode=unchecked):
        raise SystemExit(f"Not all of {folder} compiles.")
