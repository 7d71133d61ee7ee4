from dataclasses import replace

import numpy as np
import pytest

from engine.compressions import Compressions, CompressionSettings, Source, detect_compressions
from engine.compressions.mechanical import mechanical_series
from engine.device_log import NO_LOG, DeviceLog, LogEntry, LogKind
from engine.events import MECHANICAL, Event, EventKind
from engine.formats import read_recording
from engine.recording import Recording
from engine.simulation.cpr import Compressor, strokes

SILENT = Recording("", "", ())


def verdicts(series, recording=SILENT):
    spans = [one.span for one in series]
    times_s = np.concatenate([one.times_s for one in series])
    found = mechanical_series(recording, Compressions(times_s), spans)
    return [span in found for span in spans]


@pytest.mark.parametrize("seed", range(20))
def test_simulated_hands_and_a_piston_at_the_same_rate_are_told_apart(seed):
    rng = np.random.default_rng(seed)
    series = [
        strokes(rng, 0, 30, 102),
        strokes(rng, 80, 70, 102, Compressor.PISTON),
        strokes(rng, 125, 8, 102, Compressor.PISTON),  # too short to judge on its own
        strokes(rng, 140, 8, 115),
    ]
    assert verdicts(series) == [False, True, True, False]


def test_the_device_s_word_counts_where_the_timing_is_too_rough():
    rng = np.random.default_rng(0)
    series = [strokes(rng, 100 * index, 30, 100) for index in range(3)]
    marks = tuple(Event(at_s, EventKind.COMPRESSION, MECHANICAL) for at_s in series[0].times_s)
    running = LogEntry(199, LogKind.MACHINE_START, ""), LogEntry(230, LogKind.MACHINE_STOP, "")
    recording = replace(SILENT, events=marks, log=DeviceLog.of(running))
    assert verdicts(series, recording) == [True, False, True]


@pytest.mark.parametrize("source", [Source.ACCELERATION, Source.IMPEDANCE])
def test_timing_alone_agrees_with_the_zoll_s_own_log(zoll_recording, source):
    bare = replace(zoll_recording, events=(), log=NO_LOG)
    found = detect_compressions(zoll_recording, CompressionSettings(source))
    band = tuple(span for span in found.spans if 2200 < span.start_s < 2700)
    assert len(band) >= 19
    assert mechanical_series(bare, found, found.spans) == band


def test_the_lifepak_s_piston_is_mechanical_though_its_log_does_not_say_so(real_data):
    recording = read_recording(real_data / "cpr" / "lifepak15.zip")
    found = detect_compressions(recording)
    piston = tuple(span for span in found.spans if 7240 < span.start_s < 8364)
    assert len(piston) >= 5
    assert mechanical_series(recording, found, found.spans) == piston
