"""What a user can tell the readers where a file does not say it."""

import msgspec

from engine.recording import Role

TIME_UNITS = ("s", "ms", "us", "min")
ECG_UNITS = ("mV", "uV", "V")
DEPTH_UNITS = ("mm", "cm", "in", "m")


class ReadOptions(msgspec.Struct, frozen=True, omit_defaults=True):
    """A rate or unit given here fills in for one that is missing or cannot be right.

    It never overrides a believable one, so one set of options is safe on a mixed cohort.
    `rate_hz` is in samples a second. `time_unit` is s, ms, us or min; `ecg_unit` is mV, uV or V;
    `depth_unit` is mm, cm, in or m.
    """

    ecg: str | None = None  # name of the channel to analyse
    rate_hz: float | None = None
    time_unit: str | None = None
    ecg_unit: str | None = None
    depth_unit: str | None = None
    roles: tuple[tuple[str, Role], ...] = ()  # by channel name
    partial: bool = False  # read what there is of a file that is shorter than its header says

    def __post_init__(self) -> None:
        units = (
            (self.time_unit, TIME_UNITS),
            (self.ecg_unit, ECG_UNITS),
            (self.depth_unit, DEPTH_UNITS),
        )
        for unit, allowed in units:
            if unit is not None and unit not in allowed:
                raise ValueError(f"{unit!r} is not one of {', '.join(allowed)}")

    def filled_from(self, other: "ReadOptions") -> "ReadOptions":
        """These options, with those of `other` wherever these say nothing."""
        return ReadOptions(
            **{name: getattr(self, name) or getattr(other, name) for name in self.__struct_fields__}
        )

    def describe(self) -> str:
        parts = [
            self.ecg and f"the ECG is “{self.ecg}”",
            self.rate_hz and f"{self.rate_hz:g} Hz",
            self.time_unit and f"time in {self.time_unit}",
            self.ecg_unit and f"ECG in {self.ecg_unit}",
            self.depth_unit and f"depth in {self.depth_unit}",
            *(f"“{name}” is {role}" for name, role in self.roles),
        ]
        return ", ".join(part for part in parts if part)


NO_OPTIONS = ReadOptions()
