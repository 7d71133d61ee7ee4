"""Whether a file of labels is about a recording, and where on its clock the labels lie."""

import contextlib
import unicodedata
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np

from engine.errors import FileError, ResusError
from engine.formats import find_recordings, read_recording, recording_name
from engine.formats.labels.reader import LabelFile, read_label_file
from engine.recording import Recording
from engine.review.alignment import KnownEcg, shift_between
from engine.review.document import Review
from engine.review.storage.codec import load_review
from engine.review.storage.paths import is_review_file, review_files
from engine.review.storage.study_settings import FILE_NAME
from engine.spans import Span
from engine.support.spreadsheet import number_text, one_line
from engine.timeline import coalesce, span_of

_SAME_EDGE_S = 0.001


def _study_around(recording: Path) -> Path:
    """The nearest folder with a study's settings, or else the recording's own."""
    folder = recording.absolute().parent
    return next((one for one in (folder, *folder.parents) if (one / FILE_NAME).is_file()), folder)


def labels_for(
    path: Path, recording: Recording, recording_path: Path | None = None, study: Path | None = None
) -> LabelFile:
    """The file's labels, moved to where their signal is. Another case's labels are refused."""
    found, source = read_label_file(path), review_in(path)
    if source:  # only on opening does a review of the first version get its basis
        found = replace(found, labels=coalesce(source.labels))
    if found.facts.get("fingerprint") == recording.fingerprint:
        return found
    known = KnownEcg.behind(source) if source else _ecg_behind(found)
    if recording_path:
        study = study or _study_around(recording_path)
        if not (known and known.landmarks):
            known = _earlier_ecg(found, recording, recording_path.absolute().parent) or known
    if known and (shift_s := shift_between(known, recording)) is not None:
        return _moved(found, shift_s)
    return _by_name(path, found, recording, study, other_ecg=bool(known and known.landmarks))


def _by_name(
    path: Path, found: LabelFile, recording: Recording, study: Path | None, *, other_ecg: bool
) -> LabelFile:
    """For labels that their signal does not place. `other_ecg`: it was there to be compared."""
    fingerprint, stated = found.facts.get("fingerprint"), found.facts.get("recording")
    name = stated or recording_name(path).removesuffix(".labels")
    is_other = not _same_name(name, recording.name)
    if fingerprint and stated and is_other:
        raise FileError(path, f"it holds the labels of {name}, whose ECG is another one")
    if (fingerprint or stated) and not is_other and other_ecg:
        cause = f"its labels were made on an ECG that cannot be lined up with {recording.name}"
        raise FileError(path, cause)
    if is_other and study and (placed := _by_named_case(path, found, name, recording, study)):
        return placed
    if stated and is_other:
        doubt = f"Its labels were made for a recording called {name}."
    elif fingerprint or other_ecg:
        doubt = "Its labels were made on an ECG that differs from this one."
    else:
        return found
    return replace(found, warnings=(doubt, *found.warnings))


def review_in(path: Path) -> Review | None:
    with contextlib.suppress(FileError):  # its labels were readable, and are taken on their own
        return load_review(path) if is_review_file(path) else None
    return None


def _ecg_behind(found: LabelFile) -> KnownEcg | None:
    with contextlib.suppress(ResusError):  # annotations often come without a readable signal
        if found.signal:
            return KnownEcg.of(read_recording(found.signal))
    fingerprint = found.facts.get("fingerprint")
    return KnownEcg(fingerprint, span_of(found.labels)) if fingerprint else None


def _earlier_ecg(found: LabelFile, recording: Recording, folder: Path) -> KnownEcg | None:
    """A review from before the case was exported again may still know the labels' ECG."""

    def fits(span: Span) -> bool:
        return bool(np.allclose(span, span_of(found.labels), rtol=0, atol=_SAME_EDGE_S))

    fingerprint = found.facts.get("fingerprint")
    if found.from_first_sample or (not fingerprint and fits(recording.ecg.span)):
        return None
    for file in review_files(folder).get(found.facts.get("recording", recording.name), []):
        with contextlib.suppress(FileError):
            known = KnownEcg.behind(load_review(file))
            if known.fingerprint == fingerprint if fingerprint else fits(known.span):
                return known
    return None


def _by_named_case(
    path: Path, found: LabelFile, name: str, recording: Recording, study: Path
) -> LabelFile | None:
    """None if the study has no such case. A copy of this one under that name is no other case."""
    cases = []
    with contextlib.suppress(FileError):
        cases = [case for case in find_recordings(study) if _same_name(recording_name(case), name)]
    shifts_s = {}
    for case in cases:
        try:
            other = KnownEcg.of(read_recording(case))
            if other.landmarks or "recording" in found.facts:
                shifts_s[case] = shift_between(other, recording)
        except ResusError:
            if "recording" in found.facts:  # otherwise it may be the file of labels itself
                shifts_s[case] = None
    if not shifts_s:
        return None
    (case, shift_s), *others = sorted(shifts_s.items(), key=lambda item: item[1] is not None)
    if shift_s is None or any(other_s != shift_s for _, other_s in others):
        raise FileError(
            path, f"it holds the labels of {name} ({case}), not those of {recording.name}"
        )
    return _moved(found, shift_s)


def _moved(found: LabelFile, shift_s: float) -> LabelFile:
    labels = tuple(
        msgspec.structs.replace(one, start_s=one.start_s + shift_s, end_s=one.end_s + shift_s)
        for one in found.labels
    )
    said = [f"Its times were moved by {number_text(shift_s)} s, to where the same signal is."]
    warnings = (*(said if shift_s else ()), *found.warnings)
    found = replace(found, labels=labels, warnings=warnings)
    return replace(found, from_first_sample=False, aligned=True)


def _same_name(one: str, other: str) -> bool:
    def spelling(name: str) -> str:
        return unicodedata.normalize("NFKC", one_line(name)).casefold()

    return spelling(other) in (spelling(one), spelling(recording_name(one)))
