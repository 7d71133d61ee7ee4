"""Our signal exports as other people's programs see them: wfdb and edfio, and nothing of ours."""

from typing import NamedTuple

import edfio
import numpy as np
import wfdb

from engine.labels import Rhythm


class Seen(NamedTuple):
    rate_hz: float
    signals: dict
    labels: list  # (position in samples, rhythm)


def read_wfdb(header):
    name = str(header.with_suffix(""))
    record, annotations = wfdb.rdrecord(name), wfdb.rdann(name, "atr")
    assert set(annotations.symbol) == {"+"}
    assert all(note.startswith("(") for note in annotations.aux_note)
    assert record.units == ["mV", "mV", "mm"][: record.n_sig]
    labels = [(s, n[1:]) for s, n in zip(annotations.sample, annotations.aux_note, strict=True)]
    return Seen(record.fs, dict(zip(record.sig_name, record.p_signal.T, strict=True)), labels)


def read_edf(file):
    edf = edfio.read_edf(file, lazy_load_data=False)
    assert edf.is_continuous
    assert [s.physical_dimension for s in edf.signals] == ["mV", "mV", "mm"][: edf.num_signals]
    rate_hz = edf.signals[0].sampling_frequency
    signals = {signal.label: np.array(signal.data) for signal in edf.signals}
    for onset, duration, text in edf.annotations:
        if text.startswith("No signal: "):
            gap = slice(round(onset * rate_hz), round((onset + duration) * rate_hz))
            signals[text.removeprefix("No signal: ")][gap] = np.nan
    labels = [(a.onset * rate_hz, a.text) for a in edf.annotations if a.text in list(Rhythm)]
    return Seen(rate_hz, signals, labels)


READERS = {"wfdb": read_wfdb, "edf": read_edf}


def assert_same_labels(found, wanted, within_s=0.0):
    def columns(labels):
        return [(s.rhythm, s.compressions, s.origin) for s in labels]

    assert columns(found) == columns(wanted)
    np.testing.assert_allclose([s.span for s in found], [s.span for s in wanted], 0, within_s)
