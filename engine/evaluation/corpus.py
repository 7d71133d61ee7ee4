"""The public ECG databases with the project's table of rhythms, and the real resuscitations."""

import csv
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path

import numpy as np

from engine.compressions import Compressions, detect_compressions
from engine.errors import FileError
from engine.evaluation.splits import FOLDS, Split
from engine.labels import SHOCKABLE, Rhythm
from engine.recording import Channel, Recording, Role
from engine.spans import Span
from engine.support.progress import Progress, no_progress

REAL_CASES = {"zoll-x": "zoll-x.json.bz2", "lifepak15": "lifepak15.zip", "csv-case": "csv-case"}
"""The files under cpr/ in the data folder, by their name in the table of references."""

TEST_ONLY = frozenset(
    {
        *(f"challenge-2017/A0{n}" for n in (4293, 4463, 5749, 6169, 6331, 7165, 7369)),
        *(f"cardially/{n}" for n in ("019597", "053558", "109395")),
        "mitdb/116",
    }
)
"""Records that show known kinds of mistake. Nothing learns from them, so they can show a cure."""

_NOISES = ("em", "ma", "bw")  # of nstdb: electrode movement, muscle, baseline wander
_NOT_ECG = frozenset({"ABP", "PLETH", "RESP"})


@dataclass(frozen=True)
class Stretch:
    """Labelled time. With two rhythms, it is one or the other."""

    span: Span
    rhythms: frozenset[Rhythm]

    @property
    def shockable(self) -> bool:
        return self.rhythms <= SHOCKABLE


@dataclass(frozen=True, eq=False)
class LabelledRecord:
    name: str
    group: str  # records of one group may be one patient
    leads: tuple[Channel, ...]  # the labels were made on the first
    stretches: tuple[Stretch, ...]

    @property
    def database(self) -> str:
        return self.name.split("/")[0]


def load_corpus(data: Path, split: Split, progress: Progress = no_progress) -> list[LabelledRecord]:
    """The split's records that lie anywhere under `data`, which may be a PhysioNet download."""
    return load_folds(data, [*split.folds, *[None] * (split is Split.TRAIN)], progress)


def load_folds(
    data: Path, folds: Collection[int | None] = FOLDS, progress: Progress = no_progress
) -> list[LabelledRecord]:
    """The records of some folds. None stands for the patients that are in no fold."""
    headers = _headers(data)
    wanted = [key for key in _stretches() if fold_of(key[1]) in folds]
    records = []
    for done, (name, group) in enumerate(wanted):
        progress(done / len(wanted), "Reading the records")
        if (header := _header_of(name, headers)) is not None:
            stretches = tuple(_stretches()[name, group])
            leads = _read_leads(header, max(stretch.span.end_s for stretch in stretches))
            records.append(LabelledRecord(name, group, leads, stretches))
    if not any(_header_of(name, headers) for name, _ in _stretches()):
        raise FileError(data, "holds no records of the public databases, such as PhysioNet's vfdb")
    return records


def learnable(records: Iterable[LabelledRecord]) -> list[LabelledRecord]:
    return [record for record in records if record.name not in TEST_ONLY]


def records_listed(folds: Collection[int]) -> int:
    return sum(fold_of(group) in folds for _, group in _stretches())


def fold_of(group: str) -> int | None:
    """None for some groups without an arrest, which every model learns from and none is tested on.

    It rests on a table alone, so a partial download does not move it.
    """
    return _folds()[group]


def real_noise(data: Path) -> list[Channel]:
    """Electrode, muscle and baseline noise, if `data` has nstdb."""
    headers = _headers(data)
    found = filter(None, (_header_of(f"nstdb/{name}", headers) for name in _NOISES))
    return [lead for header in found for lead in _read_leads(header, 1800)]


def real_compressions(record: str) -> list[tuple[Span, frozenset[Rhythm]]]:
    """Where a record shows real compressions, with the rhythms that may lie under them if known."""
    rows = (row for row in _table("compressions.csv") if row["record"] == record)
    return [
        (_span(row), frozenset() if row["underlying"] == "unknown" else _rhythms(row["underlying"]))
        for row in rows
    ]


def seconds_by_group(
    labelled: Iterable[tuple[str, Iterable[Stretch]]],
) -> dict[str, dict[str, float]]:
    """From each record's group and stretches, what `split_groups` takes."""
    seconds: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for group, stretches in labelled:
        for stretch in stretches:
            rhythm = min(stretch.rhythms) if len(stretch.rhythms) == 1 else "either"
            seconds[group][rhythm] += stretch.span.duration_s
    return seconds


def real_case(data: Path, case: str) -> Recording | None:
    """One of the `REAL_CASES`, if the data folder has it."""
    from engine.formats import read_recording

    path = data / "cpr" / REAL_CASES[case]
    return read_recording(path) if path.exists() else None


@lru_cache(maxsize=len(REAL_CASES))
def real_case_compressions(data: Path, case: str) -> tuple[Recording | None, Compressions]:
    """For the cases with a sensor, whose artefact is cut out many times."""
    recording = real_case(data, case)
    return recording, Compressions() if recording is None else detect_compressions(recording)


def reference_stretches(case: str) -> tuple[Stretch, ...]:
    """The model-labelled rhythms of one of the `REAL_CASES`."""
    return tuple(
        _stretch(row, row["label"])
        for row in _table("reference.csv")
        if row["recording"] == case and row["label"] != "compressions"
    )


@cache
def _stretches() -> dict[tuple[str, str], list[Stretch]]:
    by_record = defaultdict(list)
    for row in _table("rhythms.csv"):
        by_record[row["record"], row["group"]].append(_stretch(row, row["rhythm"]))
    return dict(by_record)


@cache
def _folds() -> dict[str, int | None]:
    rows = _table("folds.csv")
    return {row["group"]: None if row["fold"] == "common" else int(row["fold"]) for row in rows}


def _stretch(row: dict[str, str], label: str) -> Stretch:
    return Stretch(_span(row), _rhythms(label))


def _span(row: dict[str, str]) -> Span:
    return Span(float(row["start_s"]), float(row["end_s"]))


def _rhythms(label: str) -> frozenset[Rhythm]:
    return frozenset(map(Rhythm, label.split("|")))


def _headers(data: Path) -> dict[str, list[Path]]:
    if not data.is_dir():
        raise FileError(data, "is not a folder")
    headers = defaultdict(list)
    for header in sorted(data.rglob("*.hea")):
        headers[header.stem].append(header)
    return headers


def _header_of(name: str, headers: dict[str, list[Path]]) -> Path | None:
    database, stem = name.split("/")
    return min(headers.get(stem, ()), key=lambda path: database not in str(path), default=None)


def _table(name: str) -> Iterator[dict[str, str]]:
    text = (files("resources") / "labels" / name).read_text(encoding="utf-8")
    return csv.DictReader(text.splitlines())


def record_name(path: Path) -> str:
    """What the wfdb package calls the record that this file belongs to."""
    name = str(path.absolute().with_suffix(""))
    if "::" in name:  # the package would take it for a chain of URLs
        raise FileError(path, "cannot be read from a path with “::” in it; rename or move it")
    return name


def _read_leads(header: Path, until_s: float) -> tuple[Channel, ...]:
    with warnings.catch_warnings(action="ignore"):  # it uses deprecated parts of pandas
        import wfdb

    source = record_name(header)
    try:
        record = wfdb.rdrecord(source, return_res=32)
    except Exception as error:  # wfdb raises whatever its parsing runs into
        raise FileError(header, f"is not a complete WFDB record ({error})") from error
    samples = record.p_signal[: round(max(until_s + 30, 90) * record.fs)]
    return tuple(
        Channel(name, Role.ECG, "mV", float(record.fs), 0.0, np.ascontiguousarray(lead))
        for name, lead in zip(record.sig_name, samples.T, strict=True)
        if name.upper() not in _NOT_ECG
    )
