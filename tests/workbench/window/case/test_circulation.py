from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtTest import QTest

from engine.formats import NO_OPTIONS
from engine.recording import Channel, Role
from engine.review.storage.study_settings import StudySettings, save_study_settings
from tests.workbench.window.cases import known_analysis
from tests.workbench.window.driver import LEFT, wait_until
from workbench.window.case.circulation.trends import top_of_scale


def with_pulses():
    """Beats come 1.1 s apart, and breaths reach 20 mmHg."""
    analysis = known_analysis()
    pulses = 80 + 0.1 * np.exp(-(((np.arange(12000) / 100 % 1.1 - 0.8) / 0.08) ** 2))
    channels = (*analysis.recording.channels, Channel("Z", Role.IMPEDANCE, "Ohm", 100, 0.0, pulses))
    return replace(analysis, recording=replace(analysis.recording, channels=channels))


def band_of(user):
    wait_until(lambda: not user.view.circulation.is_working)
    return user.view.circulation


@pytest.fixture
def user(empty, tmp_path):
    (tmp_path / "made-up.csv").touch()
    empty.show(with_pulses(), tmp_path / "made-up.csv")
    return empty


def test_it_shows_the_trends_and_the_evidence_where_it_is_clicked(user):
    band = band_of(user)
    assert band.heart.values == pytest.approx(60 / 1.1, abs=0.6)
    assert band.heart.times_s.max() < 10  # the only PEA without compressions
    assert band.breaths.values == pytest.approx([20] * 19, abs=0.1)

    QTest.mouseClick(band.trends, LEFT, pos=band.trends.point_of(band.heart, 5).toPoint())
    evidence = band_of(user).evidence
    assert "Heart rate 55" in evidence.measures.text
    assert "EtCO₂ 20 mmHg" in evidence.measures.text
    assert evidence.why.text.startswith("PEA suggested: ")
    assert "pulses in the impedance" in evidence.why.text.split("Against: ")[1]
    assert evidence.plots[0].average.size == pytest.approx(0.1, rel=0.15)

    user.go_to("40")  # VF
    evidence = band_of(user).evidence
    assert (evidence.why.text, evidence.plots[0].isVisible()) == ("", False)
    assert "Heart rate" not in evidence.measures.text

    user.press("3")
    user.wait_until_idle()
    assert band_of(user).heart.times_s.max() == pytest.approx(48.9, abs=0.05)


def test_a_blind_review_gets_the_signals_but_nothing_of_the_suggestions(empty, tmp_path):
    save_study_settings(tmp_path, StudySettings(blind_to_suggestions=True))
    (tmp_path / "made-up.csv").touch()
    empty.show(with_pulses(), tmp_path / "made-up.csv")
    for time in ("5", "40"):  # suggested as PEA, and as VF
        empty.go_to(time)
        band = band_of(empty)
        assert (band.evidence.why.text, len(band.heart.values)) == ("", 0)
        assert band.evidence.plots[0].isVisible()


def test_it_leaves_room_for_the_ecg_on_a_small_laptop_and_h_puts_it_away(user):
    user.window.resize(1366, 690)
    band = band_of(user)
    heights = {lane: frame.height for lane, _, frame in user.view.stack.placed()}
    assert user.window.height() == 690
    assert heights[user.lanes.ecg] >= 2 * 10 * 96 / 25.4  # 2 mV at the standard gain
    user.press("H")
    assert not band.isVisible()
    user.press("H")
    assert band.isVisible()


def test_it_comes_with_a_card_about_a_pulse_and_to_the_strips_on_request(user):
    user.window.resize(1366, 690)
    steps, band = user.window.page.steps, user.view.circulation
    user.press("Alt+1")
    assert not band.isVisible()
    user.press("Alt+2")
    assert not band.isVisible()  # PEA, then VF
    user.press("3", "N", "Shift+N")
    assert band.isVisible()
    assert steps.card.rows.traces[0].gain == 5  # its rows are low now
    user.press("Alt+1", "H")
    assert (band_of(user).isVisible(), steps.page.isVisible()) == (True, True)
    assert band.evidence.why.text.startswith("PEA suggested: ")
    assert user.window.height() == 690


def test_a_case_that_opens_at_its_pauses_does_not_stretch_a_small_window(new_driver, tmp_path):
    user = new_driver(size=(1366, 660), pauses_first=True)
    user.window.opener.analysed.emit(with_pulses(), tmp_path / "a.csv", NO_OPTIONS)
    user.wait_until_idle()
    assert user.window.height() == 660


def test_one_spike_does_not_flatten_a_trend():
    assert top_of_scale(np.array([31, 35, 150, 33]), 20) == 40
    assert top_of_scale(np.repeat([15, 70], [90, 10]), 20) == 80
