import json
from itertools import combinations

import numpy as np
import pytest
from click.testing import CliRunner

from engine.evaluation import trials
from engine.evaluation.corpus import LabelledRecord, Stretch, corpus_split, load_corpus
from engine.evaluation.reviewed import load_reviewed
from engine.evaluation.splits import PURE_ARTEFACT, SHARES, Split, split_groups
from engine.labels import Rhythm
from engine.recording import Role
from engine.spans import Span, covered
from tests.engine.evaluation.corpora import DOWNLOAD, write_download, write_reviewed
from tests.engine.rhythm.signals import ecg_of, recording_of
from workbench.cli import main


def test_the_test_patients_never_change():
    """The shipped model has learned from all the others."""
    held_out = sorted(group for group, split in corpus_split().items() if split is Split.TEST)
    assert " ".join(held_out) == (
        "c15-12 c15-13 c15-22 c15-29 c15-5 cu05 cu13 cu15 cu20 cu27 cu35 vfdb-425 vfdb-426 vfdb-612"
    )


def test_no_artefact_is_in_two_splits():
    assert not any(one.overlap_s(other) for one, other in combinations(PURE_ARTEFACT.values(), 2))


@pytest.mark.parametrize("seed", range(5))
def test_a_rare_rhythm_reaches_every_split(seed):
    seconds = {f"p{n}": {"PR": 90} | ({"AS": 30} if n < 3 else {}) for n in range(50)}
    assigned = split_groups(seconds, SHARES, seed)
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
    figures = json.loads(CliRunner().invoke(main, arguments).stdout)
    assert "1 of its 84 records" in figures["notes"][0]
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
    cases, (problem,) = load_reviewed(tmp_path)
    assert len(cases) == 1
    assert "same ECG" in problem


@pytest.mark.parametrize(
    ("flag", "cause"), [([], "holds no records"), (["--reviewed"], "holds no")]
)
def test_a_folder_with_nothing_to_measure_is_named(tmp_path, flag, cause):
    result = CliRunner().invoke(main, ["evaluate", *flag, str(tmp_path)])
    assert result.exit_code == 1
    assert str(tmp_path) in result.stderr
    assert cause in result.stderr
