"""The medians of what the device itself measured. None where it noted nothing."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from operator import attrgetter
from statistics import median
from typing import TypeVar

from engine.device_log import DeviceLog, Release, Vital, VitalReport
from engine.spans import Span

_Item = TypeVar("_Item", Release, VitalReport)


def release_velocity_mm_s(log: DeviceLog, spans: Iterable[Span]) -> float | None:
    """`spans` must be of compressions, as a device also measures jolts."""
    return median_of(one.velocity_mm_s for span in spans for one in _within(log.releases, span))


def vital_in(log: DeviceLog, vital: Vital, span: Span) -> float | None:
    return median_of(report.values.get(vital) for report in _within(log.vitals, span))


def median_of(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None


def _within(items: Sequence[_Item], span: Span) -> Sequence[_Item]:
    return items[slice(*(bisect_left(items, edge, key=attrgetter("time_s")) for edge in span))]
