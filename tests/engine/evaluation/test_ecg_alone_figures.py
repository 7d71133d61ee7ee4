import numpy as np
import pytest

from engine.compressions import Compressions, Series, Source
from engine.evaluation import ecg_alone
from engine.evaluation.corpus import LabelledRecord, Stretch, fold_of
from engine.labels import Rhythm
from engine.recording import Channel, Role
from engine.spans import Span


def record(name, rhythm):
    ecg = Channel("II", Role.ECG, "mV", 100.0, 0.0, np.zeros(600 * 100, np.float32))
    stretch = Stretch(Span(0, 120), frozenset({rhythm}))
    return LabelledRecord(f"cudb/{name}", name, (ecg,), (stretch,))


def test_each_patient_is_read_by_its_fold_and_real_compressions_are_not_false(
    tmp_path, monkeypatch
):
    asked = set()

    def detect(recording, fold):
        asked.add((recording.name, fold, len(recording.channels)))
        spans = [(0, 30), (239, 264)] if recording.name == "cudb/cu06" else []
        return Compressions(series=tuple(Series(*span, Source.ECG) for span in spans))

    monkeypatch.setattr(ecg_alone, "detect_compressions", detect)
    records = [record("cu06", Rhythm.VF), record("cu10", Rhythm.VT)]
    figures = ecg_alone.cross_validate(tmp_path, records)

    assert asked == {(one.name, fold_of(one.group), 1) for one in records}
    assert figures.invented["VF"].in_series.value == 25
    assert figures.invented["VT"].in_series.value == 0
    assert figures.invented[ecg_alone.LABELLED].in_series.value == 12.5
    assert figures.invented[ecg_alone.LABELLED].in_series.interval_95 == (0, 25)
    assert list(figures.worst_patients) == ["cu06"]
    # The table marks 25 and 22 s in cu06, and 7 s in cu10.
    assert figures.real_compressions.in_series.value == pytest.approx(100 * 25 / 54, abs=0.01)
    assert "Simulated artefact over" in "".join(ecg_alone.ecg_alone_report(figures, "##"))
