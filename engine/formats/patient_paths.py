"""Naming one patient of a file that holds several, `pigs.mat#2`, or all of them, `pigs.mat#all`.

Such a path lies in the file's folder, so its reviews do too.
"""

import os
import re
from pathlib import Path

ALL_PATIENTS = "all"
_MARKED = re.compile(rf"(.+)#(\d+|{ALL_PATIENTS})")


def patient_path(path: Path, patient: str) -> Path:
    file = file_of(path)
    file = file if file.name not in ("", "..") else file.resolve()
    return file.with_name(f"{file.name}#{patient}")


def patient_of(path: Path) -> str | None:
    """None also for a file that really has such a name."""
    marked = _MARKED.fullmatch(path.name)
    is_ours = marked and not os.path.lexists(path) and os.path.lexists(path.parent / marked[1])
    return marked[2] if marked and is_ours else None


def file_of(path: Path) -> Path:
    return path.with_name(path.name.rpartition("#")[0]) if patient_of(path) else path
