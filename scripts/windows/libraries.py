"""Which DLLs the programs load. Wine has some that a new PC lacks, so it would hide a gap."""

import re
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

import pefile

_PART_OF_WINDOWS_10 = re.compile(
    r"""(api-ms-win-.*|advapi32|authz|bcrypt|comctl32|comdlg32|crypt32|d3d9|d3d11|d3d12|dbghelp
    |dwmapi|dwrite|dxgi|gdi32|imm32|iphlpapi|kernel32|mpr|netapi32|ntdll|ole32|oleaut32|propsys
    |psapi|rpcrt4|setupapi|shell32|shlwapi|uiautomationcore|user32|userenv|uxtheme
    |version|winmm|ws2_32|wtsapi32
    )\.dll""",
    re.VERBOSE,
)
_BINARY = (".dll", ".exe", ".pyd")


def imports(binary: Path) -> set[str]:
    with pefile.PE(binary, fast_load=True) as file:
        table = pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_IMPORT"]
        file.parse_data_directories([table], import_dllnames_only=True)
        return {entry.dll.decode().lower() for entry in getattr(file, "DIRECTORY_ENTRY_IMPORT", ())}


def loaded_by(files: Iterable[Path], *, among: Iterable[Path]) -> set[Path]:
    unused = {path.name.lower(): path for path in among}
    waiting, found = [file for file in files if file.suffix in _BINARY], set()
    while waiting:
        for name in imports(waiting.pop()) & unused.keys():
            waiting.append(unused.pop(name))
            found.add(waiting[-1])
    return found


def complete(runtime: Path, spare: Path) -> None:
    """Puts what is needed from `spare` beside python.exe, and stops if anything is missing."""
    binaries = [path for path in runtime.rglob("*") if path.suffix in _BINARY]
    offered = [path for path in spare.glob("*.dll") if not _PART_OF_WINDOWS_10.match(path.name)]
    for library in loaded_by(binaries, among=offered):
        binaries.append(Path(shutil.copy(library, runtime)))
    present = {path.name.lower() for path in binaries}
    missing = [
        f"{binary.relative_to(runtime)} needs {name}"
        for binary in binaries
        for name in sorted(imports(binary) - present)
        if not _PART_OF_WINDOWS_10.match(name)
    ]
    if missing:
        sys.exit("\n".join(["Neither bundled nor known to be part of Windows:", *missing]))
