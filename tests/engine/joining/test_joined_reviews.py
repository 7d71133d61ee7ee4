"""Whatever was decided before a join lies on the same signal after it."""

import shutil

import pytest

from engine.episode import load_episode
from engine.events import EventKind
from engine.labels import Rhythm
from engine.review.study.cases import list_cases
from engine.spans import Span
from engine.timeline import coalesce, span_of
from tests.engine.formats.builders import write_lucas
from tests.engine.joining.pieces import join, reviewing, write_piece

AS, PEA, PR, VF, VT, _ = Rhythm


@pytest.fixture
def aed(tmp_path):
    """Its times are the arrest's, and it has the shock at 24 s."""
    return write_piece(tmp_path / "study" / "aed", 0, 40)


@pytest.fixture
def monitor(tmp_path):
    return write_piece(tmp_path / "study" / "monitor", 20, 70, clock_s=-500)


def label(path, *labels, reviewer="Ana"):
    with reviewing(path, reviewer) as session:
        for start_s, end_s, rhythm in labels:
            session.label(Span(start_s, end_s), rhythm)
        return session.file


def decided(path, reviewer="Ana"):
    rows = []
    for piece in coalesce(load_episode(path, reviewer=reviewer).timeline):
        if piece.decided and rows and rows[-1][1:] == (piece.start_s, piece.rhythm):
            rows[-1] = (rows[-1][0], piece.end_s, piece.rhythm)
        elif piece.decided:
            rows.append((*piece.span, piece.rhythm))
    return rows


def test_everyone_s_reviews_of_either_recording(aed, monitor):
    files = label(aed, (2, 8, VT)), label(monitor, (550, 560, AS), reviewer="Bo")
    before = [file.read_bytes() for file in files]
    path, notices = join(aed, monitor, -500)
    assert (decided(path), decided(path, "Bo")) == ([(2, 8, VT)], [(50, 60, AS)])
    assert ([file.read_bytes() for file in files], len(notices)) == (before, 2)
    assert [row.reviewers for row in list_cases(aed.parent, "Ana")] == [("Ana", "Bo")]
    with reviewing(path, "Bo") as session:
        assert (span_of(session.timeline), session.notices) == ((0, 70), ())
        session.undo()
    assert decided(path, "Bo") == []


def test_a_conflict_copy_that_is_left_out_is_named(aed, monitor):
    file = label(aed, (2, 8, VT))
    common = file.read_bytes()
    label(aed, (10, 12, AS))
    elsewhere = file.read_bytes()
    file.write_bytes(common)
    label(aed, (14, 16, VF))
    copy = file.with_name(f"{file.stem}-LAPTOP.json")
    copy.write_bytes(elsewhere)
    path, notices = join(aed, monitor, -500)
    assert decided(path) == [(2, 8, VT), (14, 16, VF)]
    assert any(f"{copy} has other edits" in notice for notice in notices)


def test_a_recording_that_joins_before_the_clock_s_zero(aed, monitor):
    label(aed, (2, 8, VT))
    late = write_piece(aed.with_name("late"), 45, 70, clock_s=45)
    assert decided(join(late, aed, -45)[0]) == [(-43, -37, VT)]


def test_one_person_s_reviews_of_both(aed, monitor):
    label(aed, (2, 8, VT), (30, 34, PR))
    label(monitor, (532, 545, AS))
    with reviewing(aed) as session:
        session.delete_event(session.events[0])
        session.add_note(Span(3, 4), "first")
    with reviewing(monitor) as session:
        session.delete_event(session.events[0])
        session.add_event(EventKind.ROSC, 565)
        session.add_note(Span(550, 551), "second")
        session.delete_series(Span(555, 570))
    path, notices = join(aed, monitor, -500)
    assert decided(path) == [(2, 8, VT), (30, 34, PR), (34, 45, AS)]
    assert "2.0 s of monitor.ana.review.json is labelled otherwise" in notices[1]
    with reviewing(path) as session:
        assert [(note.span, note.text) for note in session.notes] == [
            ((3, 4), "first"),
            ((50, 51), "second"),
        ]
        assert [(event.time_s, event.kind) for event in session.events] == [(65, EventKind.ROSC)]
        assert session.series[0].start_s < 31
        assert session.series[-1].end_s <= 55


def test_labels_follow_their_recording_when_the_offset_changes(aed, monitor):
    label(monitor, (550, 555, AS))
    path, _ = join(aed, monitor, -470)
    label(path, (2, 8, VT), (90, 95, PR))
    for offset_s, shocks_s in ((-460, [24, 64]), (-500, [24]), (-470, [24, 54])):
        join(aed, monitor, offset_s)
        at_s = 550 + offset_s
        assert decided(path) == [(2, 8, VT), (at_s, at_s + 5, AS), (at_s + 10, at_s + 15, PR)]
        with reviewing(path) as session:
            assert ([event.time_s for event in session.events], session.notices) == (shocks_s, ())


def test_a_third_recording_brings_its_review(aed, monitor):
    path, _ = join(aed, monitor, -500)
    label(path, (35, 45, VT))
    third = write_piece(aed.with_name("third"), 80, 100, clock_s=80)
    label(third, (5, 10, PEA))
    join(path, third, 80)
    assert decided(path) == [(35, 45, VT), (85, 90, PEA)]


def test_a_review_that_arrives_after_the_join(tmp_path, aed, monitor):
    file = label(monitor, (550, 560, AS))
    away = file.rename(tmp_path / "away")
    path, _ = join(aed, monitor, -500)
    study = shutil.move(aed.parent, tmp_path / "colleague")
    away.rename(study / file.name)
    with reviewing(study / path.name) as session:
        assert "Copied from" in session.notices[0]
    assert decided(study / path.name) == [(50, 60, AS)]


def test_later_edits_on_a_part_are_pointed_out(aed, monitor):
    label(monitor, (550, 560, AS))
    path, _ = join(aed, monitor, -500)
    with reviewing(monitor) as session:
        assert "is a part of" in session.notices[0]
        session.label(Span(560, 565), VF)
    with reviewing(path) as session:
        assert "has edits that were not copied" in session.notices[0]


@pytest.mark.parametrize(("offset_s", "stays_signed"), [(100, True), (-20, False)])
def test_a_signature_stays_only_if_the_case_is_the_same(aed, offset_s, stays_signed):
    label(aed, (0, 40, VF))
    with reviewing(aed) as session:
        session.sign_off()
    path, _ = join(aed, write_lucas(aed.parent), offset_s)
    assert decided(path) == [(0, 40, VF)]
    with reviewing(path) as session:
        assert bool(session.review.signed_off) == stays_signed
        assert session.file.name == "aed+L.ana.review.json"
