import csv
import json
import zlib
from importlib.resources import files
from itertools import combinations

import numpy as np
import pytest
from click.testing import CliRunner

from engine.analysis.pipeline import AnalysisSettings
from engine.errors import FileError
from engine.evaluation import annotator, trials
from engine.evaluation.annotator import PROTOCOLS
from engine.evaluation.corpus import LabelledRecord, Stretch, fold_of, load_corpus, record_name
from engine.evaluation.reviewed import load_reviewed
from engine.evaluation.splits import FOLDS, PURE_ARTEFACT, Split, split_groups
from engine.evaluation.tally import Tally
from engine.labels import Rhythm
from engine.recording import Role
from engine.spans import Span, covered
from tests.engine.evaluation.corpora import DOWNLOAD, write_download, write_reviewed
from tests.engine.rhythm.signals import ecg_of, recording_of
from workbench.cli import main


def labels(name):
    return list(csv.DictReader((files("resources") / "labels" / name).read_text().splitlines()))


def test_no_patient_changes_fold():
    """Each shipped member has learned from all folds but its own."""
    listed = " ".join(f"{row['group']}:{fold_of(row['group'])}" for row in labels("folds.csv"))
    assert zlib.crc32(listed.encode()) == 3994902992


def test_every_patient_with_an_arrest_is_in_a_fold_and_every_fold_has_every_rhythm():
    arrests = [row for row in labels("rhythms.csv") if not row["rhythm"].startswith("PR")]
    for rhythm in ("AS", "VF", "VT"):
        assert {fold_of(row["group"]) for row in arrests if row["rhythm"] == rhythm} == {*FOLDS}
    assert None not in {fold_of(row["group"]) for row in arrests}


def test_no_artefact_is_in_two_folds():
    assert not any(one.overlap_s(other) for one, other in combinations(PURE_ARTEFACT, 2))


def test_each_patient_is_read_once_and_without_its_own_fold(monkeypatch):
    read = []
    monkeypatch.setattr(
        annotator,
        "tally_all",
        lambda made, settings: (
            read.extend((one.group, settings.fold) for one in made) or Tally.empty()
        ),
    )
    groups = {fold_of(row["group"]): row["group"] for row in labels("folds.csv")}
    lead = recording_of(ecg_of("VF", 8)).ecg
    records = [LabelledRecord("cudb/x", group, (lead,), ()) for group in groups.values()]
    annotator.tally_protocol(PROTOCOLS[0], records, dict.fromkeys(FOLDS), AnalysisSettings(), 3)
    assert read == [(groups[fold], fold) for fold in FOLDS]


def test_the_pads_take_no_notice_of_the_labels():
    lead = recording_of(np.append(ecg_of("AS", 20), ecg_of("VF", 20))).ecg
    seen = []
    for rhythm in (Rhythm.AS, Rhythm.VF, Rhythm.PR):
        record = LabelledRecord("r", "g", (lead,), (Stretch(Span(0, 20), frozenset({rhythm})),))
        seen.append(trials.through_pads(np.random.default_rng(0), record).recording.ecg.samples)
    assert all(np.array_equal(seen[0], other) for other in seen)


@pytest.mark.parametrize("seed", range(5))
def test_a_rare_rhythm_reaches_every_split(seed):
    seconds = {f"p{n}": {"PR": 90} | ({"AS": 30} if n < 3 else {}) for n in range(50)}
    assigned = split_groups(seconds, dict(zip(Split, (0.64, 0.16, 0.2), strict=True)), seed)
    assert {assigned[f"p{n}"] for n in range(3)} == set(Split)
    assert [list(assigned.values()).count(split) for split in Split] == [32, 8, 10]


def test_a_partial_download_is_found_however_it_is_nested(tmp_path):
    write_download(tmp_path, DOWNLOAD)
    for split, name in zip(Split, DOWNLOAD, strict=True):
        (record,) = load_corpus(tmp_path, split)
        assert (record.name, [lead.name for lead in record.leads]) == (name, ["II"])


def test_added_artefact_has_the_stated_size_and_lies_where_the_depth_moves(tmp_path):
    clean = recording_of(ecg_of("VF", 120))
    record = LabelledRecord("r", "g", clean.channels, (Stretch(Span(0, 120), frozenset({"VF"})),))
    artefact = trials.held_out_artefact(tmp_path, Split.TEST)
    for seed in range(8):
        rng = np.random.default_rng(seed)
        trial = trials.under_compressions(rng, trials.as_published(record), artefact)
        added = trial.recording.ecg.samples - clean.ecg.samples
        inside = covered(clean.ecg.times_s(), trial.series)
        assert 0.06 < added[inside].std() < 0.75
        assert np.abs(added[~inside]).max() < 0.02
        assert trial.recording.channel(Role.DEPTH).samples[inside].mean() < -15


def test_the_command_measures_a_download_and_says_what_it_lacked(tmp_path):
    write_download(tmp_path, DOWNLOAD)
    arguments = ["evaluate", str(tmp_path), "--repeats", "1", "--json", "--out", tmp_path / "out"]
    arguments += ["--split", "test"]
    figures = json.loads(CliRunner().invoke(main, arguments).stdout)
    assert "Fold(s) 0: 1 of their" in figures["notes"][0]
    assert "simulated artefact" in figures["notes"][1]
    assert figures["scores"]["No compressions"]["five"]["confusion"][2] == [0, 0, 90, 0, 0, 0]
    assert figures["scores"]["Compressions"]["merged"]["right"]["value"] > 80
    assert "| Compressions" in (tmp_path / "out" / "evaluation.md").read_text()


def test_only_decided_time_is_measured(tmp_path):
    labels = [(Span(0, 6), Rhythm.VF), (Span(10, 12), Rhythm.AS), (Span(12, 15), Rhythm.UNCERTAIN)]
    write_reviewed(tmp_path / "one.csv", ecg_of("VF", 30), labels)
    write_reviewed(tmp_path / "untouched.csv", ecg_of("VF", 30, seed=1), [])
    result = CliRunner().invoke(main, ["evaluate", "--reviewed", tmp_path, "--json"])
    (scores,) = json.loads(result.stdout)["scores"].values()
    assert (scores["seconds"], scores["five"]["right"]["value"]) == (8, 75)


def test_the_fullest_review_is_used_unless_a_reviewer_is_named(tmp_path):
    mv = ecg_of("VF", 30)
    write_reviewed(tmp_path / "one.csv", mv, [(Span(0, 5), Rhythm.AS)], "A")
    write_reviewed(tmp_path / "one.csv", mv, [(Span(0, 20), Rhythm.VT)], "B")
    for reviewer, rhythm in ((None, Rhythm.VT), ("A", Rhythm.AS)):
        (case,), _ = load_reviewed(tmp_path, reviewer)
        assert {segment.rhythm for segment in case.decided} == {rhythm}


def test_a_copy_of_a_case_counts_once(tmp_path):
    for name in ("one.csv", "copy.csv"):
        write_reviewed(tmp_path / name, ecg_of("VF", 30), [(Span(0, 5), Rhythm.AS)])
    cases, problems = load_reviewed(tmp_path)
    assert len(cases) == 1
    assert "same ECG" in problems[0]


@pytest.mark.parametrize(
    ("flag", "cause"), [([], "holds no records"), (["--reviewed"], "holds no")]
)
def test_a_folder_with_nothing_to_measure_is_named(tmp_path, flag, cause):
    result = CliRunner().invoke(main, ["evaluate", *flag, str(tmp_path)])
    assert result.exit_code == 1
    assert str(tmp_path) in result.stderr
    assert cause in result.stderr


def test_a_data_folder_that_wfdb_would_take_for_urls_is_refused(tmp_path):
    with pytest.raises(FileError, match="rename or move it"):
        record_name(tmp_path / "a::b" / "418.hea")
