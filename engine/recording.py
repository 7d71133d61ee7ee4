"""What a defibrillator or monitor recorded, whatever the file it came in.

Time is seconds on the recording's own clock. Readers convert units once, so that every later
stage can rely on them.
"""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.device_log import NO_LOG, DeviceLog
from engine.events import Event, EventKind
from engine.spans import Span, runs

Samples = NDArray[np.float32]


class Role(StrEnum):
    """What a channel measures."""

    ECG = "ecg"  # mV
    DEVICE_FILTERED_ECG = "device-filtered-ecg"  # mV
    DEPTH = "depth"  # mm, negative into the chest
    ACCELERATION = "acceleration"  # "m/s²", or "counts" where the sensor's scale is unknown
    IMPEDANCE = "impedance"  # "Ohm", or "counts"
    CO2 = "co2"  # mmHg
    PLETH = "pleth"
    PRESSURE = "pressure"  # mmHg
    OTHER = "other"


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal, evenly sampled from `start_s`. A gap is NaN, so no sample ever shifts."""

    name: str
    role: Role
    unit: str
    rate_hz: float
    start_s: float
    samples: Samples

    def __post_init__(self) -> None:
        frozen = np.asarray(self.samples, dtype=np.float32).view()
        frozen.flags.writeable = False
        object.__setattr__(self, "samples", frozen)

    @property
    def end_s(self) -> float:
        """The end of the last sample's period."""
        return self.start_s + len(self.samples) / self.rate_hz

    @property
    def span(self) -> Span:
        return Span(self.start_s, self.end_s)

    @cached_property
    def gaps(self) -> tuple[Span, ...]:
        return tuple(
            Span(self.time_of(first), self.time_of(stop))
            for first, stop in runs(np.isnan(self.samples))
        )

    def time_of(self, index: int) -> float:
        return self.start_s + index / self.rate_hz

    def times_s(self, part: slice = slice(None)) -> NDArray[np.float64]:
        return self.start_s + np.arange(*part.indices(len(self.samples))) / self.rate_hz

    def slice_of(self, start_s: float, end_s: float) -> slice:
        """The samples from `start_s` up to `end_s`."""
        return slice(self._first_index_from(start_s), self._first_index_from(end_s))

    def _first_index_from(self, time_s: float) -> int:
        # The allowance keeps a time that was rounded on its own sample.
        position = (time_s - self.start_s) * self.rate_hz - 1e-3
        return math.ceil(min(max(position, 0), len(self.samples)))


@dataclass(frozen=True, eq=False)
class Recording:
    """One case. Its first ECG channel is the one that is analysed."""

    name: str
    format: str
    channels: tuple[Channel, ...]
    events: tuple[Event, ...] = ()
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    # These two can identify a patient: they leave the program only when asked for.
    clock_zero: datetime | None = None  # wall time at 0 s
    identifiers: Mapping[str, str] = field(default_factory=dict)
    log: DeviceLog = NO_LOG

    def channel(self, role: Role) -> Channel | None:
        return next((channel for channel in self.channels if channel.role is role), None)

    @property
    def ecg(self) -> Channel:
        ecg = self.channel(Role.ECG)
        if ecg is None:
            raise ValueError(f"{self.name} has no ECG channel")
        return ecg

    def times_of(self, kind: EventKind) -> tuple[float, ...]:
        return tuple(sorted(event.time_s for event in self.events if event.kind is kind))

    @property
    def shocks_s(self) -> tuple[float, ...]:
        return self.times_of(EventKind.SHOCK)

    @cached_property
    def fingerprint(self) -> str:
        """Identifies the ECG and its clock, so it survives renaming, moving and recompressing."""
        ecg = self.ecg
        digest = hashlib.sha256(f"{ecg.start_s:.3f} {ecg.rate_hz:.3f}".encode())
        for block in np.array_split(ecg.samples, len(ecg.samples) // 2**18 + 1):
            microvolts = np.nan_to_num(np.rint(block * 1000), nan=2**30).clip(-(2**30), 2**30)
            digest.update(microvolts.astype("<i4").tobytes())
        return digest.hexdigest()
