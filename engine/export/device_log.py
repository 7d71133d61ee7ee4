"""What the device noted beside its signals, for the JSON export."""

import dataclasses
from collections.abc import Iterable

from engine.device_log import DeviceLog, LogItem
from engine.timeline import tidy_time


def log_document(log: DeviceLog) -> dict[str, list[dict[str, object]]]:
    return {
        "events": _rows(log.entries),
        "vitals": [
            {"time_s": tidy_time(one.time_s), **{key.value: v for key, v in one.values.items()}}
            for one in log.vitals
        ],
        "blood_pressures": _rows(log.pressures),
        "shocks": _rows(log.deliveries),
        "release_velocities": _rows(log.releases),
        "analyses": _rows(log.analyses),
    }


def _rows(items: Iterable[LogItem]) -> list[dict[str, object]]:
    return [{**dataclasses.asdict(item), "time_s": tidy_time(item.time_s)} for item in items]
