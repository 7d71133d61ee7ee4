import json

import pytest
from click.testing import CliRunner

from engine.episode import Episode
from engine.errors import ResusError
from engine.export.provenance import provenance_of
from engine.labels import Segment
from engine.review.guidance.queue import review_queue
from engine.review.storage.codec import load_review
from engine.review.study.agreement import compare
from engine.review.study.cases import Status, list_cases
from engine.review.study.consensus import open_consensus, reviews_to_reconcile
from engine.spans import Span
from tests.engine.review.cases import ACCEPTED, AS, AUTO, PEA, REVIEWER, VF, VT, make_analysis, rows
from workbench.cli import main

HEADER = "start_s,end_s,rhythm,compressions,confidence,origin\n"


def agree(*arguments):
    return CliRunner().invoke(main, ["agree", *map(str, arguments)])


def label_file(path, *labels):
    path.parent.mkdir(exist_ok=True)
    path.write_text(HEADER + "".join(f"{a},{b},{rhythm},0,,reviewer\n" for a, b, rhythm in labels))
    return path


@pytest.fixture
def pair(case, opened):
    """Two reviews that differ from 50 s to 70 s; only the first reaches past 80 s."""
    first, second = opened(case, "a"), opened(case, "b")
    first.accept(Span(10, 110))
    first.add_note(Span(50, 60), "flat")
    second.accept(Span(10, 80))
    second.label(Span(50, 70), PEA)
    return first, second


def test_kappa_of_a_table_worked_out_on_paper(tmp_path):
    # 20 + 15 of 50 s agree; chance is 0.5 x 0.6 + 0.5 x 0.4, so kappa is 0.2 / 0.5.
    one = label_file(tmp_path / "one.csv", (0, 25, VF), (25, 50, AS))
    other = label_file(
        tmp_path / "other.csv", (0, 20, VF), (20, 25, AS), (25, 35, VF), (35, 60, AS)
    )
    figures = json.loads(agree(one, other, "--json").stdout)
    assert (figures["agreement"], figures["kappa"]) == pytest.approx((0.7, 0.4))
    assert figures["confusion_s"][figures["rhythms"].index("AS")] == [15, 0, 0, 10, 0, 0]
    assert "Agreement 70.0%, kappa 0.400" in agree(one, other).stdout


def test_a_shared_gap_is_left_out_of_the_agreement_on_rhythms(tmp_path):
    one = label_file(tmp_path / "one.csv", (0, 10, VF), (10, 20, AS), (20, 100, "UNCERTAIN"))
    other = label_file(tmp_path / "other.csv", (0, 10, AS), (10, 20, VF), (20, 100, "UNCERTAIN"))
    figures = json.loads(agree(one, other, "--json").stdout)
    assert figures["agreement"] == pytest.approx(0.8)
    assert figures["readable"] == {"agreement": 0, "kappa": -1, "compared_s": 20}
    assert "includes gaps: agreement 0.0%, kappa -1.000" in agree(one, other).stdout


def test_what_is_taken_from_a_review_says_how_much_was_accepted_in_bulk(session):
    def share():
        return provenance_of(Episode(session.analysis, session.review), session.timeline)

    session.mark_seen(Span(30, 40), Span(100, 110))
    session.accept(Span(30, 40))
    session.accept_confident(0.9)  # 10-30 s and 80-110 s
    session.label(Span(100, 110), AS)
    assert (share().reviewed_share, share().bulk_accepted_share) == (0.6, 0.4)
    session.undo()
    session.undo()
    assert share().bulk_accepted_share == 0


def test_kappa_is_undefined_for_one_rhythm():
    agreement = compare([Segment(0, 5, VF)], [Segment(0, 9, VF)])
    assert (agreement.share, agreement.kappa) == (1, None)


def test_two_folders_are_paired_by_name_and_pooled_by_time(tmp_path):
    label_file(tmp_path / "x" / "short.labels.csv", (0, 10, VF))
    label_file(tmp_path / "y" / "short.csv", (0, 10, VT))
    label_file(tmp_path / "x" / "long.labels.csv", (0, 90, AS))
    label_file(tmp_path / "y" / "long.labels.csv", (0, 90, AS))
    label_file(tmp_path / "y" / "alone.labels.csv", (0, 90, AS))
    result = agree(tmp_path / "x", tmp_path / "y", "--json")
    figures = json.loads(result.stdout)
    assert figures["agreement"] == pytest.approx(0.9)
    assert {case["name"]: case["agreement"] for case in figures["cases"]} == {"long": 1, "short": 0}
    assert "no files of labels for alone" in result.stderr


def test_labels_with_no_time_in_common_are_an_error(tmp_path):
    one = label_file(tmp_path / "one.csv", (0, 25, VF))
    result = agree(one, label_file(tmp_path / "other.csv", (30, 40, VF)))
    assert (result.exit_code, result.stdout) == (1, "")
    assert "no time that both one.csv and other.csv" in result.stderr


def test_unreviewed_time_is_flagged_and_can_be_left_out(case, pair):
    for arguments in ([pair[0].file, pair[1].file], [case], [case.parent, "--reviewers", "a", "b"]):
        result = agree(*arguments, "--json")
        assert json.loads(result.stdout)["agreement"] == pytest.approx(0.8)
        assert "30% of the compared time is unreviewed" in result.stderr
        strict = agree(*arguments, "--json", "--reviewed-only")
        assert json.loads(strict.stdout)["agreement"] == pytest.approx(50 / 70)


def test_reviews_of_different_recordings_are_not_compared(case, pair, opened):
    other = opened(case.with_name("other.csv"), analysis=make_analysis(name="other", seed=1))
    other.split(20)
    assert "another recording" in agree(pair[0].file, other.file).stderr


def test_a_consensus_opens_only_the_disagreements_and_is_a_third_file(case, pair):
    analysis = make_analysis()
    before = [session.file.read_bytes() for session in pair]
    first, second = reviews_to_reconcile(analysis, case, "c")
    session = open_consensus(analysis, case, first, second, "c")
    assert rows(session.timeline)[3:] == [
        (40, 50, "CAS", ACCEPTED),
        (50, 70, "UNCERTAIN", AUTO),
        (70, 80, "CPEA", ACCEPTED),
        (80, 110, "PR", AUTO),
    ]
    top = review_queue(session.review, analysis.probabilities)[0]
    assert (top.segment.span, top.reasons) == ((50, 70), ("the reviewers disagree",))
    cautions = Episode(analysis, session.review).cautions(session.timeline)
    assert cautions[-1] == "20 s is still disputed, and counts as UNCERTAIN."
    session.label(top.segment.span, PEA)
    session.close()
    third = load_review(case.with_name("case.consensus.review.json"))
    assert rows(third.timeline)[4] == (50, 70, "CPEA", REVIEWER)
    assert (third.consensus_of, third.history[0].who) == (("a", "b"), "c")
    assert third.details.notes[0].text == "a: flat"
    assert [session.file.read_bytes() for session in pair] == before


def test_a_reviewer_sees_the_other_s_labels_only_after_signing_off(case, pair):
    with pytest.raises(ResusError, match="Sign off your own review first"):
        reviews_to_reconcile(make_analysis(), case, "a")
    pair[0].sign_off()
    assert len(reviews_to_reconcile(make_analysis(), case, "a")) == 2


def test_the_list_gives_each_reviewer_their_own_progress(case, pair):
    for name in ("broken", "fresh"):
        case.with_name(f"{name}.csv").write_bytes(case.read_bytes())
    case.with_name("broken.b.review.json").write_text("{")
    pair[0].sign_off()

    def listed(reviewer):
        return [(r.name, r.status, r.reviewed_share) for r in list_cases(case.parent, reviewer)]

    new = ("fresh", Status.NEW, 0)
    assert listed("a") == [("broken", Status.NEW, 0), ("case", Status.DONE, 1), new]
    assert listed("b") == [("broken", Status.PROBLEM, 0), ("case", Status.IN_PROGRESS, 0.7), new]
    row = list_cases(case.parent, "b")[1]
    assert (row.reviewers, row.doubt) == (("a", "b"), pytest.approx(0.05 * 0.3))


def test_a_consensus_of_two_others_is_closed_to_a_third_who_is_still_reviewing(case, pair, opened):
    analysis = make_analysis()
    session = open_consensus(analysis, case, *reviews_to_reconcile(analysis, case, "d"), "d")
    session.label(Span(50, 70), PEA)
    session.close()
    opened(case, "c").accept(Span(10, 20))
    with pytest.raises(ResusError, match="Sign off your own review first"):
        reviews_to_reconcile(analysis, case, "c")
