"""Reading labels: our CSV and JSON, reviews, WFDB rhythm annotations and EDF+ annotations."""

from pathlib import Path

from engine.formats.common.problems import Unreadable, errors_about
from engine.formats.labels.csv_and_json import read_text_labels
from engine.formats.labels.edf_annotations import read_edf_labels
from engine.formats.labels.label_file import LabelFile
from engine.formats.labels.wfdb_annotations import read_wfdb_labels
from engine.labels import Timeline

__all__ = ["LABEL_PATTERNS", "LabelFile", "read_label_file", "read_labels"]

LABEL_PATTERNS = ("*.csv", "*.tsv", "*.txt", "*.json", "*.atr", "*.edf", "*.bdf")
"""For a file dialog."""

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".json")


def read_labels(path: Path) -> Timeline:
    """Sorted and never overlapping, but with holes where the file labels nothing."""
    return read_label_file(path).labels


def read_label_file(path: Path) -> LabelFile:
    with errors_about(path):
        annotations = _wfdb_annotations(path)
        if annotations:
            found = read_wfdb_labels(annotations)
        elif path.suffix.lower() in (".edf", ".bdf"):
            found = read_edf_labels(path)
        else:
            found = read_text_labels(path)
        if not found.labels:
            raise Unreadable("holds no rhythm labels")
        return found


def _wfdb_annotations(path: Path) -> Path | None:
    """A record goes by any of its files, by its bare name, or by a folder that holds it alone."""
    if path.is_dir():
        files = list(path.glob("*.atr"))
        if len(files) != 1:
            raise Unreadable("is a folder: name the file of labels in it")
        return files[0]
    if not path.exists():
        bare = path.with_name(f"{path.name}.atr")
        return bare if bare.is_file() else None
    if path.suffix in (".hea", ".dat"):
        return path.with_suffix(".atr")
    is_other = path.suffix.lower() in (*_TEXT_SUFFIXES, ".edf", ".bdf")
    return (
        path
        if path.suffix == ".atr" or (not is_other and path.with_suffix(".hea").is_file())
        else None
    )
