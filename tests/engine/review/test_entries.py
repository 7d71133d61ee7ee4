"""The events that a reviewer enters, and their corrections of breaths."""

import json
import shutil
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from engine.episode import Episode
from engine.errors import FileError, ResusError
from engine.events import Event, EventKind
from engine.export.content import ExportOptions
from engine.export.exporting import export_episode
from engine.formats import find_recordings
from engine.review.breaths import NO_BREATH_EDITS, around_breath
from engine.review.carrying import carry_over
from engine.review.disputes import disputes_text, settled, stance_text
from engine.review.document import begin_review
from engine.review.entries import amount
from engine.review.importing import plan_import
from engine.review.importing_marks import with_marks
from engine.review.labelling import EditRefused
from engine.review.placing import labels_for
from engine.review.storage.codec import load_review
from engine.review.study.consensus import begin_consensus, open_consensus
from engine.review.study.event_kinds import FILE_NAME, StudyKind, save_study_kinds, study_kinds
from engine.spans import Span
from tests.cases import SAMPLES
from tests.engine.review.cases import VF, exported_again
from tests.engine.review.entered import (
    DETECTED_S,
    breath_near,
    breaths,
    drug,
    entered,
    named,
    with_co2,
)

AIRWAY, PAUSE, REMARK, STUDY = (EventKind(name) for name in ("airway", "pause", "remark", "study"))


@pytest.fixture
def a(case, opened):
    return opened(case, "a", analysis=with_co2())


@pytest.fixture
def b(case, opened):
    return opened(case, "b", analysis=with_co2())


def episode_of(session):
    return Episode(session.analysis, load_review(session.file))


def fill(session):
    session.label(Span(10, 20), VF)
    session.enter(drug(20, text='=1+1 "Größe" \\x41 心'))
    session.enter(drug(20, "Amiodarone", 300))
    session.enter(named(AIRWAY, 50, "Tracheal tube"))
    session.enter(Event(55, REMARK, "VT"))
    session.enter(Event(60, STUDY, value=0.0, name="Lactate", unit="mmol/L"))
    session.enter(named(PAUSE, 35, "Shock"))
    session.add_event(EventKind.ROSC, 81)
    session.move_breath(breath_near(session, 22), 25)
    session.delete_breaths(Span(50, 60))


def test_entries_are_stored_moved_changed_and_undone(a):
    a.enter(drug(20, " adrenaline "))
    a.move_event(a.events[0], 45)
    a.enter(drug(45, dose=0.5), replacing=a.events[1])
    assert entered(episode_of(a)) == [(45, "Drug: Adrenaline 0.5 mg")]
    a.undo()
    a.undo()
    assert entered(episode_of(a)) == [(20, "Drug: Adrenaline 1 mg")]


@pytest.mark.parametrize(
    "entry",
    [
        drug(20, name=" "),
        drug(20, unit=""),
        drug(20, dose=-1),
        drug(20, dose=float("inf")),
        Event(20, REMARK),
        named(PAUSE, 20, "In compressions"),
    ],
)
def test_an_incomplete_entry_is_refused(a, entry):
    with pytest.raises(EditRefused):
        a.enter(entry)
    assert not a.review.history


def test_an_amount_is_read_with_either_decimal_mark_and_never_guessed():
    assert [amount(text) for text in ("0,5", "0.125", " 300", "0,125", "")] == [
        *(0.5, 0.125, 300, 0.125, None)
    ]
    for text in ("1,000", "1 mg", "nan", "1e3"):
        with pytest.raises(EditRefused):
            amount(text)


def test_a_pause_has_one_reason_which_stays_when_a_series_is_trimmed(a):
    a.enter(named(PAUSE, 30, "Airway"))
    a.enter(named(PAUSE, 38, "Shock"))
    a.resize_series(Span(10, 30), Span(10, 31))
    episode = episode_of(a)
    assert [episode.pause_reason(Span(*s)) for s in ((31, 40), (80, 110))] == ["Shock", None]


def test_breaths_are_added_moved_deleted_and_undone(a):
    assert breaths(a) == DETECTED_S
    a.add_breath(13.5)
    a.move_breath(breath_near(a, 22), 25)
    a.move_breath(25, 26)
    a.delete_breaths(Span(30, 100.5))
    stored = episode_of(a).ventilation.breaths
    assert [(round(one.time_s), one.source, one.etco2_mmhg) for one in stored] == [
        (14, "reviewer", 30),
        (16, "co2", 30),
        (26, "reviewer", 30),
        (28, "co2", 30),
        (106, "co2", 30),
    ]
    for refused in (lambda: a.add_breath(16.2), lambda: a.delete_breaths(Span(30, 40))):
        with pytest.raises(EditRefused):
            refused()
    for _ in range(4):
        a.undo()
    assert breaths(a) == DETECTED_S


def test_they_follow_the_signal_onto_another_clock(a):
    fill(a)
    moved, _ = carry_over(load_review(a.file), a.file, exported_again(with_co2(), 100.0))
    assert entered(moved.details) == [(time_s + 100, label) for time_s, label in entered(a)]
    assert moved.details.breaths.added_s == (125,)
    assert moved.details.breaths.cleared[-1] == (150, 160)


def said(session):
    return [
        tuple(stance_text(dispute, stance, "{:.0f} s".format) for stance in dispute.stances)
        for dispute in session.review.details.disputes
    ]


def differ(a, b):
    a.enter(drug(20, text="by IO"))
    b.enter(drug(20.5, dose=None))
    a.enter(drug(20, "Amiodarone", 300))
    b.enter(drug(20.5, "Amiodarone", 300, "µg"))
    a.enter(drug(21, "Atropine"))
    a.enter(named(PAUSE, 32, "Shock"))
    b.enter(named(PAUSE, 38, "shock"))
    a.enter(named(AIRWAY, 50, "Tracheal tube"))
    b.enter(named(AIRWAY, 50, "Supraglottic airway"))
    b.enter(Event(55, REMARK, "pads moved"))
    a.move_breath(breath_near(a, 22), 24.8)
    b.move_breath(breath_near(b, 22), 25.1)
    b.delete_breaths(Span(60, 80))


def test_a_consensus_keeps_what_both_say_and_disputes_the_rest(case, a, b):
    differ(a, b)
    with closing(open_consensus(with_co2(), case, a.review, b.review, "c")) as both:
        agreed = [(20, "Drug: Adrenaline 1 mg, by IO"), (32, "Pause: Shock")]
        assert entered(both) == [*agreed, (55, "Remark: pads moved")]
        assert breaths(both) == [16, 25, *DETECTED_S[2:]]
        assert said(both) == [
            ("drug: Amiodarone 300 mg at 20 s", "drug: Amiodarone 300 µg at 20 s"),
            ("drug: Atropine 1 mg at 21 s", "no Atropine"),
            ("airway: Tracheal tube at 50 s", "airway: Supraglottic airway at 50 s"),
            ("3 breaths", "no breaths"),
        ]
        assert disputes_text(both.review.details.disputes) == "3 events and 1 stretch of breaths"
        both.enter(drug(20.2, "Amiodarone", 150))  # it decides nothing about the atropine
        assert len(said(both)) == 3
        for dispute in both.review.details.disputes:
            both.settle(dispute, dispute.stances[1])
        assert (said(both), breaths(both)) == ([], breaths(b))
        assert (50, "Airway: Supraglottic airway") in entered(both)
        both.undo()
        both.delete_breaths(around_breath(breath_near(both, 70)))
        assert (said(both), 64 in breaths(both)) == ([], True)


EDITS = st.lists(st.tuples(st.integers(24, 216), st.integers(0, 16)), max_size=6)


@given(EDITS, EDITS)
def test_siding_with_one_reviewer_throughout_gives_their_breaths(ones, others):
    def review_with(name, steps):
        review, edits = begin_review(with_co2(), name), NO_BREATH_EDITS
        for at, length in steps:
            span = Span(at / 2, (at + length) / 2)
            edits = edits.without(span) if length % 2 else edits.with_breath(span.start_s)
        return replace(review, details=replace(review.details, breaths=edits))

    def times_s(review):
        return [one.time_s for one in Episode(with_co2(), review).ventilation.breaths]

    reviews = review_with("a", ones), review_with("b", others)
    begun = begin_consensus(with_co2(), *reviews)
    assert times_s(begun) == times_s(begin_consensus(with_co2(), *reviews[::-1]))
    for side, review in enumerate(reviews):
        both = begun
        for dispute in begun.details.disputes:
            both = replace(both, details=settled(both, dispute, dispute.stances[side])[1])
        assert times_s(both) == pytest.approx(times_s(review), abs=1)


def take(session, file):
    recording = session.analysis.recording
    found = labels_for(file, recording)
    plan = with_marks(plan_import(file, session.review, recording, found), found, recording)
    session.import_labels(plan.timeline, plan.details, plan.source)
    return (*plan.warnings, plan.summary)


@pytest.mark.parametrize("format_name", ["json", "edf", "wfdb"])
def test_an_export_brings_them_into_another_review_once(a, b, tmp_path, format_name):
    fill(a)
    file = export_episode(episode_of(a), format_name, tmp_path).files[-1]
    assert not export_episode(episode_of(a), format_name, tmp_path).kept
    new = set(a.events) - set(b.events)
    assert take(b, file)[-1].endswith(f"with {len(new)} events and corrected breaths.")
    assert (b.events, b.ventilation) == (a.events, a.ventilation)
    assert {segment.rhythm for segment in b.timeline} == {s.rhythm for s in a.timeline}
    before = b.review
    take(b, file)
    assert b.review is before
    b.undo()
    assert (entered(b), breaths(b)) == ([], DETECTED_S)


def test_an_import_changes_no_event_of_the_review_and_says_so(a, b, tmp_path):
    fill(a)
    b.enter(drug(22, dose=2))
    b.delete_event(b.events[-1])  # the device's shock
    (file,) = export_episode(episode_of(a), "json", tmp_path).files
    assert any("Adrenaline 1 mg" in warning for warning in take(b, file))
    assert [event.value for event in b.events if event.name == "Adrenaline"] == [2]
    assert not b.review.details.shocks_s


@pytest.mark.parametrize("events", [7, [{"kind": "drug"}], [{"kind": "?", "time_s": 1}], [None]])
def test_damaged_events_are_left_out_with_a_warning(a, b, tmp_path, events):
    fill(a)
    (file,) = export_episode(episode_of(a), "json", tmp_path).files
    file.write_text(json.dumps(json.loads(file.read_bytes()) | {"events": events}))
    assert "Its events and breaths are damaged, and were left out." in take(b, file)
    assert b.timeline[0].decided


def test_the_json_export_holds_those_of_its_stretch(a, tmp_path):
    fill(a)
    (file,) = export_episode(episode_of(a), "json", tmp_path, ExportOptions(21, 62)).files
    document = json.loads(file.read_bytes())
    assert [(e["kind"], e.get("name"), e["source"]) for e in document["events"]] == [
        ("pause", "Shock", "reviewer"),
        ("shock", None, "device"),
        ("airway", "Tracheal tube", "reviewer"),
        ("remark", None, "reviewer"),
        ("study", "Lactate", "reviewer"),
    ]
    assert (document["events"][-1]["value"], document["events"][-1]["unit"]) == (0, "mmol/L")
    assert [round(one["time_s"]) for one in document["breaths"]] == [25, 28, 34, 40, 46]


def test_a_study_s_kinds_hold_in_its_subfolders_and_are_no_case(case):
    (site := case.parent / "site").mkdir()
    shutil.copy(SAMPLES / f"v1.{FILE_NAME}", case.with_name(FILE_NAME))
    assert study_kinds(site) == (StudyKind("Lactate", "mmol/L"), StudyKind("Ultrasound"))
    save_study_kinds(site, [StudyKind(" ECMO "), StudyKind("")])
    assert study_kinds(case.parent) == (StudyKind("ECMO"),)
    assert list(find_recordings(case.parent)) == [case]
    with pytest.raises(ResusError, match="twice"):
        save_study_kinds(site, [StudyKind("a"), StudyKind("A")])
    for content, cause in (("{", "damaged"), ('{"version": 2}', "newer")):
        case.with_name(FILE_NAME).write_text(content)
        with pytest.raises(FileError, match=cause):
            study_kinds(site)


def test_the_saved_sample_opens_whole(case, opened):
    shutil.copy(SAMPLES / "v2.consensus.review.json", case.with_name("case.consensus.review.json"))
    both = opened(case, "consensus", analysis=with_co2())
    assert [label for _, label in entered(both)] == [
        "Drug: Adrenaline 1 mg, by IO",
        "Pause: Shock",
        "Remark: pads moved",
        "Study event: Lactate 9.5 mmol/L",
    ]
    assert (breaths(both)[:3], len(said(both))) == ([16, 25, 28], 4)
    of_breaths = both.review.details.disputes[-1]
    both.settle(of_breaths, of_breaths.stances[1])
    assert 70 not in breaths(both)
