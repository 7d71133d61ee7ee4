import json
from pathlib import Path

import pytest
from msgspec.structs import replace

from engine.episode import Episode
from engine.errors import FileError
from engine.export.content import ExportOptions
from engine.export.exporting import export_episode
from engine.formats.labels.reader import LabelFile
from engine.labels import Basis
from engine.review.document import begin_review
from engine.review.importing import plan_import
from engine.spans import Span
from engine.timeline import is_whole, spans_with
from tests.engine.export.readback import assert_same_labels
from tests.engine.report.cases import analysis_of, episode_of, timeline_of

ANALYSIS = analysis_of(timeline_of((10, "AS"), (10, "CAS"), (10, "AS"), start_s=100))
NEW = begin_review(ANALYSIS, "Ana")


def plan(labels, review=NEW, keep_decided=False, **file):
    found = LabelFile(labels, **{"has_compressions": False, **file})
    return plan_import(Path("a.csv"), review, ANALYSIS.recording, found, keep_decided=keep_decided)


def as_imported(timeline):
    return tuple(replace(s, basis=Basis.IMPORTED) if s.decided else s for s in timeline)


@pytest.mark.parametrize("kind", ["csv", "json", "wfdb", "edf"])
def test_every_export_imports_to_the_same_labels(episode, kind, tmp_path):
    file = export_episode(episode, kind, tmp_path).files[-1]
    other = timeline_of((5, "CAS"), (55.3, "AS"), start_s=39.004)
    review = replace(begin_review(episode.analysis, "Ana"), timeline=other)

    imported = plan_import(file, review, episode.recording)

    assert imported.timeline == as_imported(episode.timeline)
    assert imported.details.setup.series == ((49.504, 69.504), (72.504, 89.004))
    assert imported.details.suggested_with.model_version == "model-7"
    assert (imported.reviewed_s, imported.contested_s) == (pytest.approx(40.8), 0)


def test_wfdb_s_rounding_to_samples_leaves_no_slivers(tmp_path):
    episode = episode_of(timeline_of((2.0013, "VF", "accepted"), (3.0001, "CVF"), (0.9986, "VF")))
    file = export_episode(episode, "wfdb", tmp_path).files[-1]
    review = begin_review(episode.analysis, "Ana")

    imported = plan_import(file, review, episode.recording)

    assert (imported.timeline, imported.details) == (as_imported(episode.timeline), review.details)


@pytest.mark.parametrize("kind", ["csv", "wfdb", "edf"])
def test_a_stretch_imports_into_its_place(episode, kind, tmp_path):
    file = export_episode(episode, kind, tmp_path, ExportOptions(45, 55)).files[-1]

    imported = plan_import(file, begin_review(episode.analysis, "Ana"), episode.recording)

    decided = [segment for segment in imported.timeline if segment.decided]
    wanted = timeline_of((4.504, "VF", "accepted"), (5.496, "CVF", "reviewer"), start_s=45)
    assert_same_labels(decided, wanted)
    assert is_whole(imported.timeline)


def test_labels_without_compressions_keep_the_detected_series():
    imported = plan(timeline_of((10, "VF", "reviewer"), start_s=105))

    wanted = timeline_of(
        (5, "AS"),
        (5, "VF", "reviewer"),
        (5, "CVF", "reviewer"),
        (5, "CAS"),
        (10, "AS"),
        start_s=100,
    )
    assert imported.timeline == as_imported(wanted)
    assert imported.details == NEW.details


def test_suggestions_stay_unreviewed_and_say_where_they_came_from():
    imported = plan(timeline_of((30, "VF"), start_s=100), facts={"method": "ara", "model": "m1"})

    assert {(s.rhythm, s.origin) for s in imported.timeline} == {("VF", "auto")}
    made = imported.details.suggested_with
    assert (made.method, made.model_version) == ("imported", "ara m1")
    assert imported.warnings == ("30 s of it is marked as unreviewed, and stays so.",)


def test_suggestions_replace_no_decision_and_reach_no_blind_reviewer():
    decided = replace(NEW, timeline=timeline_of((30, "PR", "reviewer"), start_s=100))
    blind = begin_review(ANALYSIS, "Ana", blind=True)

    for review in (decided, blind):
        imported = plan(timeline_of((30, "VF"), start_s=100), review)
        assert (imported.timeline, imported.contested_s) == (review.timeline, 0)


def test_decisions_that_differ_are_counted_and_can_be_kept():
    mine = timeline_of((4, "PR", "reviewer"), (6, "VF", "accepted"), (20, "AS"), start_s=100)
    theirs, review = timeline_of((30, "VF", "reviewer"), start_s=100), replace(NEW, timeline=mine)

    replaced, kept = plan(theirs, review), plan(theirs, review, keep_decided=True)

    assert replaced.contested_s == 4
    assert {s.rhythm for s in replaced.timeline} == {"VF"}
    taken = as_imported(timeline_of((20, "VF", "reviewer"), start_s=110))
    assert kept.timeline == (*mine[:2], *taken)


def test_series_that_the_reviewer_drew_are_decisions_too():
    setup = replace(NEW.details.setup, series=(NEW.timeline[1].span,))
    review = replace(NEW, details=replace(NEW.details, setup=setup))
    theirs = timeline_of((13, "AS"), (17, "CAS"), start_s=100)

    assert plan(theirs, review, has_compressions=True).contested_s == 13
    assert plan(theirs, review, True, has_compressions=True).timeline == review.timeline


def test_times_from_a_first_sample_are_put_on_the_recording_s_clock_with_a_warning():
    imported = plan(timeline_of((2, "VF", "reviewer"), start_s=1), from_first_sample=True)

    assert [s.span for s in imported.timeline if s.decided] == [(101, 103)]
    assert imported.warnings == ("Its times were counted from the ECG's first sample, at 100 s.",)


def test_labels_beyond_the_ecg_are_left_out_aloud():
    imported = plan(timeline_of((20, "VF", "reviewer"), start_s=125))

    assert imported.timeline[-1].span == (125, 130)
    assert imported.warnings == ("15 s of its labels lie outside the ECG and were left out.",)
    with pytest.raises(FileError, match=r"run from 0 to 20 s, outside the ECG .*100 to 130 s"):
        plan(timeline_of((20, "VF", "reviewer")))


def test_another_case_s_labels_are_refused_but_a_renamed_one_s_are_not(tmp_path):
    def warnings(**facts):
        labels = [{"start_s": 100, "end_s": 105, "rhythm": "VF"}]
        (tmp_path / "a.json").write_text(json.dumps({"labels": labels, **facts}))
        return plan_import(tmp_path / "a.json", NEW, ANALYSIS.recording).warnings

    with pytest.raises(FileError, match="labels of other"):
        warnings(recording="other", fingerprint="0f")
    assert warnings(recording="other", fingerprint=ANALYSIS.recording.fingerprint) == ()
    assert "differs" in warnings(recording="case", fingerprint="0f")[0]
    assert "by Bo" in warnings(reviewer="Bo")[0]


def test_time_accepted_in_bulk_stays_known_as_such_or_draws_a_warning(case, opened, tmp_path):
    theirs, mine = opened(case, "a"), opened(case, "b")
    theirs.accept_confident(0.95)
    theirs.add_note(Span(20, 21), "pads")
    mine.mark_seen(Span(80, 100))
    mine.accept(Span(80, 100))
    recording = mine.analysis.recording
    export = export_episode(Episode(theirs.analysis, theirs.review), "json", tmp_path).files[0]

    plan = plan_import(theirs.file, mine.review, recording)
    mine.import_labels(plan.timeline, plan.details, plan.source)

    assert spans_with(mine.timeline, Basis.BULK) == ((30, 40), (100, 110))
    assert "notes" in plan.warnings[0]
    assert "in bulk" not in " ".join(plan_import(export, mine.review, recording).warnings)
    export.write_text(export.read_text().replace('"basis"', '"not_in_the_first_release"'))
    assert "in bulk" in " ".join(plan_import(export, mine.review, recording).warnings)
