"""Which joined case a recording is a part of."""

import contextlib
import os
from pathlib import Path

from engine.formats.case_files import main_file
from engine.formats.joined.join_file import JOIN_SUFFIX, parts_of
from engine.formats.lifepak import code_stat, lucas
from engine.formats.patient_paths import patient_of

MAX_DEPTH = 3
"""A join lies in its recordings' folder, or at most two folders further up."""


def join_holding(path: Path) -> Path | None:
    for folder in path.absolute().parents[:MAX_DEPTH]:
        with contextlib.suppress(OSError), os.scandir(folder) as entries:
            names = (one.name for one in entries if one.name.lower().endswith(JOIN_SUFFIX))
            for join in sorted(folder / name for name in names):
                if any(is_same_recording(part, path) for part in parts_of(join)):
                    return join
    return None


def is_same_recording(one: Path, other: Path) -> bool:
    return recording_key(one) == recording_key(other)


def recording_key(path: Path) -> tuple[Path, str | None]:
    """The same for each of a recording's files. A CODE-STAT export may also go by its folder."""
    main = main_file(path)
    if main.is_dir():
        found = sorted(main.glob(f"[!.]*{code_stat.WAVEFORM}")) or lucas.reports_in(main)
        main = found[0] if len(found) == 1 else main
    return main.parent.resolve() / main.name, patient_of(path)
