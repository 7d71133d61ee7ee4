"""The cases that a path stands for, down to the patients of a file that holds several."""

from pathlib import Path

from engine.errors import FileError
from engine.formats import case_files
from engine.formats.common.problems import SeveralPatients
from engine.formats.patient_paths import ALL_PATIENTS, file_of, patient_of, patient_path
from engine.formats.reader import read_recording


def find_recordings(path: Path | str) -> list[Path]:
    """A case gives itself, a folder the cases in it and below it, and `#all` each patient."""
    path = Path(path)
    patient = patient_of(path)
    if patient not in (None, ALL_PATIENTS):
        return [path]
    found = case_files.find_recordings(file_of(path))
    if patient is None:
        return found
    return [
        case
        for file in found
        for case in [patient_path(file, one) for one in patients_in(file)] or [file]
    ]


def patients_in(file: Path) -> dict[str, str]:
    """Their titles by number; none for an ordinary file. It takes as long as reading it."""
    try:
        read_recording(file)
    except SeveralPatients as several:
        return several.patients
    except FileError:
        pass  # whoever reads the case reports it
    return {}


def is_study(path: Path) -> bool:
    """Whether it can stand for many cases."""
    return patient_of(path) == ALL_PATIENTS or path.is_dir()


def is_in_study(case: Path, study: Path) -> bool:
    return file_of(case).is_relative_to(file_of(study))


def folder_of_study(study: Path) -> Path:
    """Where its settings belong."""
    return study.parent if file_of(study).is_file() else file_of(study)
