import numpy as np
import pytest

from engine.recording import Channel, Role
from engine.rhythm import estimate
from engine.rhythm.pulse_reasons import pulse_clues
from engine.simulation import rhythms
from engine.spans import Span
from tests.engine.rhythm.signals import recording_of, series_at

TIMES_S = np.arange(240 * 250) / 250


@pytest.fixture(scope="module")
def clues():
    """A pause with falling CO2 at 40 s, and a pulse from 110 s."""
    rng, heart = np.random.default_rng(0), rhythms.Heart(70, 0.09, 1.0, 0.08)
    ecg, beats_s = rhythms.organised(rng, len(TIMES_S), 250, heart)
    since_beat_s = TIMES_S - beats_s[np.searchsorted(beats_s, TIMES_S) - 1]
    pulses = np.exp(-(((since_beat_s - 0.35) / 0.12) ** 2))
    pleth = np.where(TIMES_S > 110, pulses, np.sin(2 * np.pi * 1.9 * TIMES_S))
    end_tidal = np.interp(TIMES_S, (40, 64, 66, 105, 110), (22, 11, 22, 22, 45))
    recording = recording_of(
        ecg,
        Channel("Pleth", Role.PLETH, "", 250.0, 0.0, pleth),
        Channel("CO2", Role.CO2, "mmHg", 250.0, 0.0, end_tidal * (TIMES_S % 5 > 1.5)),
    )
    compressions = series_at((0, 40), (65, 110))
    probabilities = estimate(recording, compressions, recording.ecg)
    return pulse_clues(recording, compressions, recording.ecg, probabilities)


def but_the_look(clues, span):
    """The look of the ECG is the model's to judge."""
    return [[text for text in side if "ECG" not in text] for side in clues.reasons(Span(*span))]


def test_under_compressions_the_rescuers_are_the_reason(clues):
    assert but_the_look(clues, (15, 20)) == [["rescuers are compressing"], []]


def test_a_pause_without_circulation_gives_each_clue_against_a_pulse(clues):
    for_pea, for_pr = but_the_look(clues, (50, 55))
    assert {"compressions follow", "CO₂ falls in the pause"} <= set(for_pea)
    assert "no pulse seen in the pleth" in for_pea
    assert not for_pr


def test_a_return_of_circulation_gives_the_weightiest_clue_first(clues):
    for_pea, for_pr = but_the_look(clues, (120, 125))
    assert (for_pea, for_pr[0]) == ([], "pulses in the pleth")
    assert {"CO₂ holds in the pause", "high or risen end-tidal CO₂"} <= set(for_pr)
    assert "CO₂ holds in the pause" not in clues.reasons(Span(200, 205))[1]
