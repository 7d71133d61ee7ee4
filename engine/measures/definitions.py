"""The thresholds on which papers differ. Every result states those that it used."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass

from engine.errors import ResusError
from engine.signals.vf_waveform import AMSA_BAND_HZ, WINDOW_S


@dataclass(frozen=True)
class Definitions:
    termination_s: float = 5.0
    early_rhythm_s: float = 5.0
    late_rhythm_s: float = 60.0
    organised_within_s: float = 60.0
    waveform_window_s: float = WINDOW_S
    waveform_within_s: float = 10.0
    amsa_low_hz: float = AMSA_BAND_HZ[0]
    amsa_high_hz: float = AMSA_BAND_HZ[1]
    rosc_after_s: float = 60.0
    sustained_rosc_s: float = 1200.0
    bridged_s: float = 10.0

    def text(self, names: Iterable[str]) -> str:
        return " ".join(f"{name}={getattr(self, name):g}" for name in names)


DEFAULT_DEFINITIONS = Definitions()

MEANINGS = {
    "termination_s": "How long after a shock VF and VT must stay away",
    "early_rhythm_s": "When rhythm_5s is read, after the shock",
    "late_rhythm_s": "When rhythm_60s is read, after the shock",
    "organised_within_s": "How long after the shock organised_within_60s looks",
    "waveform_window_s": "The length of ECG that gives AMSA and median slope",
    "waveform_within_s": "How long before the shock that ECG may start",
    "amsa_low_hz": "The bottom of AMSA's band",
    "amsa_high_hz": "The top of AMSA's band",
    "rosc_after_s": "Unmarked PR without compressions is a return of circulation if it is longer",
    "sustained_rosc_s": "How long a return must last to be sustained",
    "bridged_s": "The longest unreadable time that a stay in a rhythm runs across",
}


def definitions_with(changes: Mapping[str, float]) -> Definitions:
    for name, value in changes.items():
        if name not in MEANINGS:
            raise ResusError(f"There is no definition {name!r}; choose from {', '.join(MEANINGS)}.")
        if not (isinstance(value, int | float) and 0 < value < math.inf):
            raise ResusError(f"The definition {name} must be a number over 0, not {value!r}.")
    chosen = Definitions(**{**asdict(DEFAULT_DEFINITIONS), **changes})
    if chosen.amsa_low_hz >= chosen.amsa_high_hz:
        raise ResusError("The definition amsa_low_hz must be under amsa_high_hz.")
    if chosen.waveform_window_s >= chosen.waveform_within_s:
        raise ResusError("The definition waveform_window_s must be under waveform_within_s.")
    return chosen
