"""Contradictions, and the blind check with its pooled error rate."""

import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from engine.analysis.cache import analyse_file
from engine.events import EventKind
from engine.review.blind_check import draw_sample, pooled_result
from engine.review.document import BlindCheck, CheckedStrip, now
from engine.review.findings import contradictions, open_items, unseen_moments
from engine.review.storage.codec import load_review
from engine.spans import Span
from tests.engine.review.cases import AS, PEA, PR, UNCERTAIN, VF
from workbench.cli import main


def with_gap(ecg, start_s, end_s):
    samples = ecg.samples.copy()
    samples[ecg.slice_of(start_s, end_s)] = np.nan
    return replace(ecg, samples=samples)


def strips(*pairs):
    return tuple(CheckedStrip(Span(0, 8), label, None, answer) for label, answer in pairs)


def check(unseen_s, right, wrong=0):
    return BlindCheck("a", now(), unseen_s, strips(*[(AS, AS)] * right, *[(AS, VF)] * wrong))


def test_a_shock_or_change_decided_in_bulk_is_listed_until_it_is_seen(session):
    assert unseen_moments(session.review) == []
    session.mark_seen(Span(65, 75))
    session.accept(Span(10, 110))
    assert [(tuple(one.span), one.text) for one in unseen_moments(session.review)] == [
        ((36, 42), "A shock"),
        ((37, 43), "A change from VF to AS"),
        ((77, 83), "A change from PEA to PR"),
    ]
    session.mark_seen(Span(35, 45))
    session.accept(Span(35, 45))
    assert len(unseen_moments(session.review)) == 1


def test_each_contradiction_is_found_with_its_time_and_goes_when_mended(session):
    ecg = session.analysis.recording.ecg
    assert contradictions(session.review, ecg) == []
    session.label(Span(40, 80), PR)
    session.add_event(EventKind.SHOCK, 45)  # the VF before the first shock does not excuse it
    session.label(Span(39, 40), AS)
    session.add_event(EventKind.ROSC, 20)
    found = contradictions(session.review, with_gap(ecg, 90, 95))
    assert [(tuple(one.span), one.text) for one in found] == [
        ((17, 23), "A return of circulation in VF"),
        ((39, 45), "A shock with no VF or VT before it, but PR"),
        ((40, 80), "40 s of PR under compressions"),
        ((90, 95), "PR over 5.0 s without signal"),
    ]
    session.label(Span(40, 55), VF)
    session.label(Span(21, 25), PR)
    session.label(Span(90, 95), UNCERTAIN)
    assert contradictions(session.review, with_gap(ecg, 90, 95)) == []
    assert [tuple(one.span) for one in open_items(session.review)][:2] == [(10, 21), (25, 39)]


def test_strips_come_evenly_from_the_unseen_time_and_hold_one_rhythm(session):
    session.mark_seen(Span(40, 70))
    session.accept(Span(20, 100))
    ecg, rng = with_gap(session.analysis.recording.ecg, 100, 110), np.random.default_rng(0)
    samples = [draw_sample(session.review, ecg, rng) for _ in range(100)]
    allowed = {
        VF: (10, 39),
        PEA: (70, 80),
        PR: (80, 100),
    }  # 39 to 40 s, after a shock, is too short
    drawn = [strip for sample in samples for strip in sample.strips]
    assert all(allowed[s.rhythm][0] <= s.start_s < s.end_s <= allowed[s.rhythm][1] for s in drawn)
    assert samples[0].unseen_s == 59
    assert np.mean([strip.rhythm is VF for strip in drawn]) == pytest.approx(29 / 59, abs=0.02)
    session.mark_seen(Span(10, 110))
    session.accept(Span(10, 110))
    assert draw_sample(session.review, ecg, rng).strips == ()


def test_the_interval_of_one_case_is_the_exact_binomial_one():
    assert pooled_result([[check(100, 10)]]).interval == pytest.approx((0, 0.3085), abs=1e-4)
    assert pooled_result([[check(100, 9, 1)]]).interval == pytest.approx((0.0025, 0.445), abs=1e-4)


def test_a_case_counts_by_its_unseen_time_and_a_second_check_hides_no_first():
    result = pooled_result([[check(900, 10)], [], [check(100, 0, 10), check(100, 10)]])
    assert (result.cases, result.strips, result.wrong, result.missed_shockable) == (2, 30, 10, 10)
    assert result.error_rate == pytest.approx(0.05)


def test_a_strip_cannot_tell_pea_from_pr_and_an_unreadable_one_is_left_out():
    read = strips((PEA, PR), (VF, UNCERTAIN), (VF, AS))
    result = pooled_result([[BlindCheck("a", now(), 60, read)]])
    assert (result.strips, result.unreadable, result.error_rate) == (2, 1, 0.5)


def test_the_interval_covers_the_true_rate_of_unequal_cases():
    rng = np.random.default_rng(0)
    unseen_s, rates = rng.lognormal(7, 0.8, 12), rng.beta(0.4, 6, 12)
    truth, covered = np.average(rates, weights=unseen_s), 0
    for _ in range(200):
        wrong = rng.binomial(10, rates).tolist()
        cases = [[check(s, 10 - k, k)] for s, k in zip(unseen_s, wrong, strict=True)]
        low, high = pooled_result(cases).interval
        covered += low <= truth <= high
    assert covered >= 190


def test_the_command_pools_the_stored_checks_of_a_study(tmp_path, opened):
    for seed, answers in enumerate([[(AS, AS)] * 9 + [(AS, VF)], [(AS, AS)] * 10, []]):
        path = tmp_path / f"case{seed}.csv"
        table = np.column_stack([np.arange(1000) / 250, np.random.default_rng(seed).random(1000)])
        np.savetxt(path, table, "%.3f", ",", header="time_s,ecg_mv", comments="")
        session = opened(path, "ana", analysis=analyse_file(path))
        session.label(Span(0, 2), VF)
        session.add_blind_check(strips(*answers), 600)
        session.undo()
        assert len(load_review(session.file).blind_checks) == bool(answers)
    (row,) = json.loads(CliRunner().invoke(main, ["checks", str(tmp_path), "--json"]).stdout)[
        "reviewers"
    ]
    assert (row["reviewer"], row["cases"], row["unchecked"]) == ("ana", 2, ["case2"])
    assert [row["error_rate"], *row["interval"]] == pytest.approx([0.05, 0.0013, 0.2487], abs=1e-4)
    assert "1 of 20 strips" in CliRunner().invoke(main, ["checks", str(tmp_path)]).stdout
    assert CliRunner().invoke(main, ["checks", str(tmp_path), "--reviewer", "bo"]).exit_code == 1
