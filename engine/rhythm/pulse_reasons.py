"""The clues that pulse.py weighs, one by one and in words."""

from dataclasses import dataclass, replace

import numpy as np

from engine.compressions import Compressions
from engine.recording import Channel, Recording, Role
from engine.rhythm import pulse
from engine.rhythm.co2_fall import from_co2_fall
from engine.rhythm.probabilities import PEA, PR, Probabilities
from engine.rhythm.quality import blind_spans, seen_seconds
from engine.signals.long_gaps import ShortClock
from engine.signals.seconds import middles_of
from engine.spans import Span, covered
from engine.support.arrays import Floats

_WORTH_SAYING = 0.25  # log-odds


@dataclass(frozen=True, eq=False)
class Clue:
    for_pea: str
    for_pr: str
    odds: Floats  # the log-odds of a pulse in each second


@dataclass(frozen=True, eq=False)
class PulseClues:
    middles_s: Floats
    clues: tuple[Clue, ...]

    def reasons(self, span: Span) -> tuple[list[str], list[str]]:
        """What speaks for PEA, and what for PR, over `span`. The weightiest comes first."""
        first, stop = np.searchsorted(self.middles_s, span).tolist()
        first = min(first, len(self.middles_s) - 1)
        part = slice(first, max(stop, first + 1))
        worth = [(float(clue.odds[part].mean()), clue) for clue in self.clues]
        worth.sort(key=lambda pair: -abs(pair[0]))
        return (
            [clue.for_pea for odds, clue in worth if odds <= -_WORTH_SAYING],
            [clue.for_pr for odds, clue in worth if odds >= _WORTH_SAYING],
        )


def pulse_clues(
    recording: Recording,
    compressions: Compressions,
    filtered: Channel,
    probabilities: Probabilities,
) -> PulseClues:
    """For `probabilities` from the default annotator, which keep only the sum of the clues."""
    middles_s = probabilities.middles_s
    clock = ShortClock.for_recording(recording, compressions.spans)
    short, start_s = clock.short_recording(recording), probabilities.start_s
    seen = clock.full_rows(seen_seconds(short.ecg, blind_spans(short)), start_s)
    waves = _waves(short, compressions.on_short_clock(clock), clock.short_channel(filtered))
    clues = [replace(clue, odds=clock.full_rows(clue.odds, start_s)) for clue in waves]
    if (co2 := recording.channel(Role.CO2)) is not None:
        fall = from_co2_fall(co2, compressions, middles_s)
        level = pulse.from_co2(co2, compressions, middles_s) - fall
        clues += [
            Clue("CO₂ falls in the pause", "CO₂ holds in the pause", fall),
            Clue("low end-tidal CO₂", "high or risen end-tidal CO₂", level),
        ]
    # The ECG's look is not kept, and it also scales what rescuers say: both are what is left over.
    evidence = pulse.STRONGEST * probabilities.pulse_evidence.astype(np.float64)
    rescuers = np.where(
        np.abs(probabilities.pulse_evidence) < 1,
        evidence - sum(clue.odds for clue in clues),
        pulse.from_rescuers(compressions, middles_s, seen),
    ) * bool(compressions.series)
    pea, pr = probabilities.values[:, [PEA, PR]].astype(np.float64).T
    known = (pea > 0) & (pr > 0)
    look = np.zeros(len(middles_s))
    look[known] = np.log(pr[known] / pea[known]) - evidence[known]
    compressing = covered(middles_s, compressions.spans)
    last = middles_s >= max((span.end_s for span in compressions.spans), default=0)
    stopped = "a long time without compressions"
    clues += [
        Clue("rescuers are compressing", "", rescuers.clip(max=0) * compressing),
        Clue("compressions follow", stopped, rescuers * (~compressing & ~last)),
        Clue("compressions have only just stopped", stopped, rescuers * last),
        Clue("the ECG looks like PEA", "the ECG looks like PR", look),
    ]
    return PulseClues(middles_s, tuple(clues))


def _waves(recording: Recording, compressions: Compressions, filtered: Channel) -> list[Clue]:
    """In each second only one channel counts: the best for a pulse, or else the worst."""
    channels = [
        found for role in pulse.PULSE_WORTH if (found := recording.channel(role)) is not None
    ]
    if not channels:
        return []
    middles_s = middles_of(recording.ecg)
    alone = (replace(recording, channels=(recording.ecg, channel)) for channel in channels)
    odds = np.array([pulse.from_pulses(one, compressions, filtered, middles_s) for one in alone])
    counted = np.where(odds.max(axis=0) > 0, odds.argmax(axis=0), odds.argmin(axis=0))
    return [
        Clue(
            f"no pulse seen in the {one.role}",
            f"pulses in the {one.role}",
            odds[row] * (counted == row),
        )
        for row, one in enumerate(channels)
    ]
