"""The columns, keys and spellings of each output, as a set of lines. Other programs read them."""

import csv
import json
import shutil
import warnings
from functools import partial

import edfio
import numpy as np

import resus
from tests.released.release import run

with warnings.catch_warnings(action="ignore"):  # it uses deprecated parts of pandas
    import wfdb


def columns(file, in_place=0):
    """The first `in_place` columns are documented by their position too."""
    with file.open(encoding="utf-8-sig", newline="") as stream:
        header = next(csv.reader(stream))
    placed = (f"{name} is column {at}" for at, name in enumerate(header[:in_place], 1))
    return {*header, *placed}


def keys(value, path=""):
    if isinstance(value, dict):
        inner = [(f"{path}.{key}", item) for key, item in value.items()]
    elif isinstance(value, list):
        inner = [(f"{path}[]", item) for item in value if isinstance(item, dict | list)]
    else:
        return set()
    return {line for at, item in inner for line in (at, *keys(item, at))}


def printed_keys(*arguments):
    return keys(json.loads(run(*arguments, "--json")))


def stamp(line):
    """Events and notes come from the review, so they stay as they are. Other values may change."""
    key = line.split()[1]
    return line if key in ("event", "note", "unreviewed") else f"resus {key}"


def export(case, format_name, out, reviewer, *flags):
    run("export", case, "--format", format_name, "--out", out, "--reviewer", reviewer, *flags)


def export_csv(case, out, *flags):
    export(case, "csv", f"{out}/", "first", *flags)
    return columns(out / "case.labels.csv", in_place=6)


def export_json(case, out):
    export(case, "json", f"{out}/", "first", "--identifiers")
    document = json.loads((out / "case.labels.json").read_bytes())
    return {
        *keys(document),
        f"format is {document['format']}",
        *(f"event kind {event['kind']}" for event in document["events"]),
        *(
            f"{key} {row[key]}"
            for row in document["labels"]
            for key in ("rhythm", "origin", "compressions")
        ),
    }


def export_segments(case, out):
    export(case, "segments", out, "first", "--segment", 15, 4)
    with np.load(out / "case.segments.npz") as arrays:
        shapes = {f"{name}: {a.ndim} axes of kind {a.dtype.kind}" for name, a in arrays.items()}
    return shapes | {f"segments.csv: {name}" for name in columns(out / "segments.csv")}


def export_edf(case, out, reviewer):
    export(case, "edf", f"{out}/", reviewer)
    edf = edfio.read_edf(out / "case.edf", lazy_load_data=False)
    return {
        *(f"signal {at}: {s.label} in {s.physical_dimension}" for at, s in enumerate(edf.signals)),
        *(stamp(a.text) if a.text.startswith("resus ") else a.text for a in edf.annotations),
    }


def export_wfdb(case, out, reviewer):
    export(case, "wfdb", out, reviewer)
    with warnings.catch_warnings(action="ignore"):
        record, labels = wfdb.rdrecord(out / "case"), wfdb.rdann(str(out / "case"), "atr")
    signals = enumerate(zip(record.sig_name, record.units, strict=True))
    marks = zip(labels.symbol, labels.aux_note, labels.subtype, labels.num, strict=True)
    return {
        *(f"signal {at}: {name} in {unit}" for at, (name, unit) in signals),
        *map(stamp, record.comments),
        *(f"{symbol} {note} subtype {subtype} num {num}" for symbol, note, subtype, num in marks),
    }


def export_derived_depth(case, out):
    """Two lines appear only for a case with an accelerometer and a patient's name."""
    ecg, depth = resus.read(case).channels
    acceleration = np.gradient(np.gradient(depth.samples / 1000.0)) * 250**2
    signals = [
        edfio.EdfSignal(np.nan_to_num(ecg.samples), 250, label="ECG", physical_dimension="mV"),
        edfio.EdfSignal(acceleration, 250, label="Acceleration", physical_dimension="m/s2"),
    ]
    edfio.Edf(signals, patient=edfio.Patient(name="Simulated")).write(out / "named.edf")
    run("export", out / "named.edf", "--format", "wfdb", "--out", out / "wfdb", "--identifiers")
    return {" ".join(line.split()[:2]) for line in wfdb.rdheader(out / "wfdb" / "named").comments}


def report(case, out, *flags):
    run("report", case, "--out", out / "cases.csv", "--reviewer", "first", *flags)
    return columns(out / "cases.csv")


def report_folder(case, out):
    run("report", case.parent, "--out", f"{out}/", "--reviewer", "consensus", "--jobs", 1)
    return {file.name for file in out.iterdir()}


def annotate(case, out):
    run("annotate", case, "--out", out)
    return columns(out / "case.labels.csv", in_place=6)


def advise(case, out, method):
    run("advise", case, "--out", out, "--method", method)
    return columns(out / "case.advice.csv")


def filtered(case, out):
    run("filter", case, "--out", out / "ecg.csv")
    return columns(out / "ecg.csv", in_place=2)


def info(case, out):
    facts = json.loads(run("info", case, "--json"))
    roles = (f"role {channel['role']}" for channel in facts["channels"])
    return {*keys(facts), *roles, f"format is {facts['format']}"}


def agree(case, out):
    figures = json.loads(run("agree", case, "--reviewers", "first", "second", "--json"))
    return {*keys(figures), f"rhythms are {' '.join(figures['rhythms'])}"}


def evaluate_reviewed(case, out, method):
    printed = printed_keys("evaluate", "--reviewed", case.parent, "--method", method, "--out", out)
    return printed | {file.name for file in out.iterdir()}


def evaluate_data(case, out):
    """The sample stands in for one test record of a public database."""
    folder = out / "challenge-2015"
    folder.mkdir()
    shutil.copy(case.with_suffix(".dat"), folder / "a103l.dat")
    signals = (f"a103l.dat 16 1000/{lead}\n" for lead in ("mV 16 0 0 0 0 II", "NU 16 0 0 0 0 X"))
    (folder / "a103l.hea").write_text("a103l 2 250 30000\n" + "".join(signals))
    return {key for key in printed_keys("evaluate", out, "--repeats", 1) if key.count(".") <= 2}


OUTPUTS = {
    "export csv": export_csv,
    "export csv --identifiers": lambda case, out: export_csv(case, out, "--identifiers"),
    "export json --identifiers": export_json,
    "export segments": export_segments,
    "export edf, signed off": partial(export_edf, reviewer="first"),
    "export edf, accepted in bulk": partial(export_edf, reviewer="second"),
    "export wfdb, signed off": partial(export_wfdb, reviewer="first"),
    "export wfdb, accepted in bulk": partial(export_wfdb, reviewer="second"),
    "export wfdb --identifiers, derived depth": export_derived_depth,
    "report": report,
    "report --identifiers": lambda case, out: report(case, out, "--identifiers"),
    "report into a folder": report_folder,
    "annotate": annotate,
    "advise": partial(advise, method="default"),
    "advise --method rules": partial(advise, method="rules"),
    "filter": filtered,
    "info --json": info,
    "agree --json": agree,
    "evaluate --reviewed --json": partial(evaluate_reviewed, method="default"),
    "evaluate --reviewed --method rules --json": partial(evaluate_reviewed, method="rules"),
    "evaluate DATA --json": evaluate_data,
}
