"""The public ECG databases with the project's table of rhythms, and the real resuscitations."""

import csv
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np

from engine.errors import FileError
from engine.evaluation.splits import SHARES, Split, split_groups
from engine.labels import SHOCKABLE, Rhythm
from engine.recording import Channel, Recording, Role
from engine.spans import Span
from engine.support.progress import Progress, no_progress

REAL_CASES = {"zoll-x": "zoll-x.json.bz2", "lifepak15": "lifepak15.zip", "csv-case": "csv-case"}
"""The files under cpr/ in the data folder, by their name in the table of references."""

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


def load_corpus(data: Path, split: Split, progress: Progress = no_progress) -> list[LabelledRecord]:
    """The split's records that lie anywhere under `data`, which may be a PhysioNet download."""
    if not data.is_dir():
        raise FileError(data, "is not a folder")
    headers = defaultdict(list)
    for header in sorted(data.rglob("*.hea")):
        headers[header.stem].append(header)
    wanted = [key for key in _stretches() if corpus_split()[key[1]] is split]
    records = []
    for done, (name, group) in enumerate(wanted):
        progress(done / len(wanted), f"Reading the {split} records")
        database, stem = name.split("/")
        if found := sorted(headers[stem], key=lambda path: database not in str(path)):
            stretches = tuple(_stretches()[name, group])
            leads = _read_leads(found[0], max(stretch.span.end_s for stretch in stretches))
            records.append(LabelledRecord(name, group, leads, stretches))
    if not records:
        raise FileError(data, "holds no records of PhysioNet's vfdb, cudb or challenge-2015")
    return records


def records_listed(split: Split) -> int:
    return sum(corpus_split()[group] is split for _, group in _stretches())


@cache
def corpus_split() -> dict[str, Split]:
    """Each group's split. It rests on the table alone, so a partial download does not move it."""
    labelled = ((group, stretches) for (_, group), stretches in _stretches().items())
    return split_groups(seconds_by_group(labelled), SHARES)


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


def _stretch(row: dict[str, str], label: str) -> Stretch:
    span = Span(float(row["start_s"]), float(row["end_s"]))
    return Stretch(span, frozenset(map(Rhythm, label.split("|"))))


def _table(name: str) -> Iterator[dict[str, str]]:
    text = (files("resources") / "labels" / name).read_text(encoding="utf-8")
    return csv.DictReader(text.splitlines())


def _read_leads(header: Path, until_s: float) -> tuple[Channel, ...]:
    with warnings.catch_warnings(action="ignore"):  # it uses deprecated parts of pandas
        import wfdb

    try:
        record = wfdb.rdrecord(str(header.with_suffix("")), return_res=32)
    except Exception as error:  # wfdb raises whatever its parsing runs into
        raise FileError(header, f"is not a complete WFDB record ({error})") from error
    samples = record.p_signal[: round(max(until_s + 30, 90) * record.fs)]
    return tuple(
        Channel(name, Role.ECG, "mV", float(record.fs), 0.0, np.ascontiguousarray(lead))
        for name, lead in zip(record.sig_name, samples.T, strict=True)
        if name.upper() not in _NOT_ECG
    )
