"""The protocols on a small simulated corpus, in which every method should do well."""

from functools import cache

import msgspec
import numpy as np
import pytest
from click.testing import CliRunner

from engine.evaluation.corpus import LabelledRecord, Stretch
from engine.evaluation.published import scored_segments
from engine.evaluation.published.advice import evaluate_advice
from engine.evaluation.published.protocol_inputs import ProtocolInputs
from engine.evaluation.published.results import ProtocolResults
from engine.evaluation.trials import Trial
from engine.labels import Rhythm
from engine.simulation import rhythms
from engine.spans import Span
from engine.training.published import retraining, training_recordings
from engine.training.published.protocols import run_protocol
from tests.engine.evaluation.corpora import DOWNLOAD, write_download
from tests.engine.published.cases import NO_CPR, recording_of, sinus, vf
from workbench.cli import main

GROUPS = ("cu05", "cu13", "cu02", "cu08", "cu09")  # two of fold 0, and three of fold 1
STRETCHES = (
    Stretch(Span(0, 33), frozenset({Rhythm.PR})),
    Stretch(Span(33, 66), frozenset({Rhythm.VF})),
)


@cache
def record(seed):
    mv = np.concatenate([sinus(33, seed=seed), vf(33, seed=seed)])
    return LabelledRecord(f"vfdb/{seed}", GROUPS[seed], recording_of(mv).channels, STRETCHES)


@pytest.fixture
def inputs(tmp_path):
    inputs = ProtocolInputs(tmp_path, tmp_path, repeats=1, effort=0.005)
    vars(inputs).update(records=[record(0), record(1)], all_records=[*map(record, range(5))])
    return inputs


def tables_of(name, inputs):
    assert run_protocol(name, inputs) == (inputs.out / f"{name}.md").read_text(encoding="utf-8")
    found = msgspec.json.decode((inputs.out / f"{name}.json").read_bytes(), type=ProtocolResults)
    return {table.title: table for table in found.tables}


def test_clean(inputs):
    tables = tables_of("clean", inputs)
    assert min(tables["Clean ECG, 4 s"].column("Balanced").values()) > 90
    assert tables["AHA goals"].column("Coarse VF") == {"Segments": 16}
    assert list(tables["cnn-lstm by segment length"].column("Balanced")) == ["2", "3", "4", "8"]
    assert (inputs.out / "clean.png").read_bytes().startswith(b"\x89PNG")


def test_compressions(inputs):
    balanced = tables_of("compressions", inputs)["Manual compressions"].column("Balanced")
    assert min(balanced["cnn-manual"], balanced["default"]) >= 75


def test_the_rules_stages_account_for_every_segment(inputs):
    *_, shockable = tables_of("rules", inputs)["rules"].rows
    assert sum(float(cell.split()[0]) for cell in shockable[1:5]) == pytest.approx(100, abs=0.2)


def test_ara_is_measured_step_by_step(inputs):
    tables = tables_of("ara", inputs)
    assert tables["No compressions"].column("Mean")["+ 9 s average"] > 90
    assert len(tables["Compressions"].column("Mean")) == 7


def test_learned_features(inputs):
    tables = tables_of("learned-features", inputs)
    assert tables["Learned and classical features"].column("Count") == {
        "Learned": 20,
        "Classical": 30,
    }
    assert tables["An SVM on them"].column("Balanced")["4 learned"] > 90


def test_repeated_splits_never_test_on_a_patient_they_learned_from(inputs, monkeypatch):
    trained_on, tested, corpus, clean_segments = (
        [],
        [],
        training_recordings.TrainingCorpus,
        scored_segments.clean_segments,
    )
    monkeypatch.setattr(
        training_recordings, "TrainingCorpus", lambda r, *a: trained_on.extend(r) or corpus(r, *a)
    )
    monkeypatch.setattr(
        scored_segments, "clean_segments", lambda r, s: tested.extend(r) or clean_segments(r, s)
    )
    assert tables_of("repeated-splits", inputs)["Repeated splits"].column("Balanced")["svm"] > 90
    assert tuple(one.group for one in tested) == GROUPS[:2]
    assert tuple(one.group for one in trained_on) == GROUPS[2:]


def test_the_default_answers_with_the_member_that_never_saw_the_patient(monkeypatch):
    folds, estimate = [], scored_segments.estimate
    monkeypatch.setattr(
        scored_segments, "estimate", lambda *a, fold: folds.append(fold) or estimate(*a, fold=fold)
    )
    scored_segments.advised_by_default(scored_segments.clean_segments([record(0), record(2)], 4))
    assert folds == [0, 1]


def test_cross_validation_tests_every_patient_once(inputs, monkeypatch):
    monkeypatch.setattr(retraining, "FOLDS", range(2))
    tables = tables_of("cross-validation", inputs)
    assert tables["AHA goals, repeat 1"].column("Perfusing") == {"Segments": 10}
    assert tables["Pooled"].column("Balanced") == tables["Cross-validation"].column("Balanced")
    assert tables["Pooled"].column("Balanced")["swt-forest"] >= 70


def test_the_band_network_is_measured_in_every_shape(inputs):
    tables = tables_of("band-architectures", inputs)
    papers_shape = {
        tables[f"cnn-band by {what}"].column("Balanced")[row]
        for what, row in (("blocks", "3"), ("width", "8"), ("filters", "L3"))
    }
    assert len(papers_shape) == 1
    assert [len(table.rows) for table in tables.values()] == [3, 3, 4]


def test_fine_vf_and_slow_vt_are_left_out():
    rng = np.random.default_rng(0)
    slow, fast = (rhythms.tachycardia(rng, 2250, 250.0, rate, 1.0) for rate in (130, 190))
    leads = recording_of(np.concatenate([vf(9), 0.1 * vf(9), slow, fast])).channels
    labelled = tuple(
        Stretch(Span(9 * index, 9 * index + 9), frozenset({Rhythm(name)}))
        for index, name in enumerate(("VF", "VF", "VT", "VT"))
    )
    truth = scored_segments.truth_of(
        scored_segments.clean_segments([LabelledRecord("cudb/1", "", leads, labelled)], 8)
    )
    assert truth.curated.tolist() == [True, False, False, True]


def test_advice_is_measured_on_reviewed_time_alone():
    reviewed = (
        Stretch(Span(0, 12), frozenset({Rhythm.VF})),
        Stretch(Span(12, 16), frozenset({Rhythm.PEA})),  # the reviewer differs
        Stretch(Span(24, 36), frozenset({Rhythm.PR})),
    )
    trial = Trial("", recording_of(np.concatenate([vf(20), sinus(20)])), reviewed)
    (table,) = evaluate_advice("cnn-lstm", None, None, [(trial, NO_CPR)]).tables
    assert table.rows == [["No compressions", 28, 100, 75, 87.5, 75, 100]]


def test_an_unknown_protocol(tmp_path):
    arguments = ["evaluate", str(tmp_path), "--protocol", "none", "--out", tmp_path]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 1
    assert "choose from compressions" in result.stderr


def test_the_command_runs_a_protocol_and_names_the_flags_it_ignores(tmp_path):
    write_download(tmp_path, DOWNLOAD)
    out = tmp_path / "out"
    arguments = ["evaluate", str(tmp_path), "--protocol", "rules", "--repeats", "1", "--out", out]
    result = CliRunner().invoke(main, [*arguments, "--split", "train"], catch_exceptions=False)
    assert result.stdout.strip() == (out / "rules.md").read_text(encoding="utf-8").strip()
    assert "from the test patients" in result.stdout
    assert "takes no notice of --split" in result.stderr
