"""What a user can tell the readers where a file does not say it."""

import msgspec

from engine.recording import Role

TIME_UNITS = ("s", "ms", "us", "min", "h", "d")
ECG_UNITS = ("mV", "uV", "V")
DEPTH_UNITS = ("mm", "cm", "in", "m")


class ReadOptions(msgspec.Struct, frozen=True, omit_defaults=True):
    """A rate or unit given here fills in for one that is missing or cannot be right.

    It never overrides a believable one, so one set of options is safe on a mixed cohort.
    `rate_hz` is in samples a second. `time_unit` is s, ms, us, min, h or d; `ecg_unit` is mV, uV
    or V; `depth_unit` is mm, cm, in or m. `counts_per_mv` scales an ECG of raw counts. `patient`
    is the number of one, as text, in a file that holds several.
    """

    ecg: str | None = None  # name of the channel to analyse
    rate_hz: float | None = None
    time_unit: str | None = None
    ecg_unit: str | None = None
    depth_unit: str | None = None
    roles: tuple[tuple[str, Role], ...] = ()  # by channel name
    partial: bool = False  # read what there is of a file that is shorter than its header says
    counts_per_mv: float | None = None
    patient: str | None = None

    def __post_init__(self) -> None:
        units = (
            (self.time_unit, TIME_UNITS),
            (self.ecg_unit, ECG_UNITS),
            (self.depth_unit, DEPTH_UNITS),
        )
        for unit, allowed in units:
            if unit is not None and unit not in allowed:
                raise ValueError(f"{unit!r} is not one of {', '.join(allowed)}")
        if self.counts_per_mv is not None and not 1e-6 <= self.counts_per_mv <= 1e12:
            raise ValueError(f"{self.counts_per_mv:g} is not a number of counts per mV")
        if self.patient is not None:
            msgspec.structs.force_setattr(self, "patient", str(self.patient))

    def name_for(self, name: str, *others: str) -> str:
        """A channel's name, or whichever of its other names these options call it by."""
        used = {one.casefold() for one in (self.ecg or "", *dict(self.roles))}
        return next((one for one in (name, *others) if one and one.casefold() in used), name)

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
            self.counts_per_mv and f"{self.counts_per_mv:g} counts per mV",
            self.depth_unit and f"depth in {self.depth_unit}",
            *(f"“{name}” is {role}" for name, role in self.roles),
        ]
        return ", ".join(part for part in parts if part)


NO_OPTIONS = ReadOptions()
