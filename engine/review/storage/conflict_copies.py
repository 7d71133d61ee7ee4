"""Conflict copies of the files that a study has besides its reviews."""

import glob
from pathlib import Path


def conflict_copies(file: Path) -> list[Path]:
    """Sync services put their mark before the suffix."""
    return sorted(file.parent.glob(f"{glob.escape(file.stem)}[-_ (.]*{file.suffix}"))


def unused_copy_notices(file: Path) -> list[str]:
    return [
        f"{copy} is a conflict copy of {file.name}, and is not used. Compare the two, keep the "
        "right one under that name, and delete the other."
        for copy in conflict_copies(file)
    ]
