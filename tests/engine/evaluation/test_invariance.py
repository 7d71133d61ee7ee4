import numpy as np

from engine.analysis.pipeline import AnalysisSettings
from engine.evaluation import invariance
from engine.evaluation.corpus import LabelledRecord, Stretch
from engine.evaluation.invariance import CHANGES, check_invariance
from engine.labels import Rhythm
from engine.spans import Span
from tests.engine.rhythm.signals import ecg_of, recording_of


def record_of(kind, group="cu05"):
    leads = tuple(recording_of(ecg_of(kind, 16, seed)).ecg for seed in range(2))
    return LabelledRecord(kind, group, leads, (Stretch(Span(0, 16), frozenset({Rhythm(kind)})),))


def test_the_shipped_model_holds_its_labels_on_simulated_rhythms():
    records = [record_of(kind) for kind in ("AS", "PEA", "PR", "VF", "VT")]
    found = check_invariance(records, [], AnalysisSettings())
    assert list(found) == list(CHANGES)
    assert {one.held.value for one in found.values()} == {100}


def test_an_annotator_that_goes_by_size_is_caught(monkeypatch):
    vf = record_of("VF")
    limit_mv = 1.5 * np.ptp(vf.leads[0].samples)
    monkeypatch.setattr(
        invariance, "reading_of", lambda ecg, _: (np.ptp(ecg.samples) > limit_mv, 1)
    )
    found = check_invariance([vf], [], AnalysisSettings())
    assert found["Twice the gain"].held_or_less_sure.value == 0
    assert found["Polarity"].held.value == 100


def test_no_change_moves_a_rhythm_across_the_limit_of_asystole():
    found = check_invariance([record_of("AS")], [], AnalysisSettings())
    assert "Twice the gain" not in found
    assert "Half the gain" in found
