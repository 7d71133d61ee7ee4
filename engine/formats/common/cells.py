"""Numbers and clock times as spreadsheets write them."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime

from engine.formats.common.units import SECONDS, known_unit

DAY_S = 86400.0
_BLANKS = frozenset(
    {"", "-", "--", "–", "—", ".", "?", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "<na>"}
)
_PLAIN = str.maketrans({"−": "-", "–": "-", **dict.fromkeys(" \xa0\u202f\u2009'’\"=")})
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_CLOCK = re.compile(
    r"(?:(?P<date>(?:\w{1,9}[-./, ]{1,2}){2}\d{1,4})[T ,]+|(?P<days>\d{1,3}) days?,? )?"
    r"(?:(?P<h>\d{1,3}):)?(?P<m>\d{1,4}):(?P<s>\d{1,2}(?:[.,]\d+)?)"
    r" ?(?P<half>[ap]m)? ?(?:Z|UTC|(?P<zone>[+-]\d\d):?(?P<zone_m>\d\d)?)?"
    r"(?: ?(?P<date_after>\d\d?[-./]\d\d?[-./]\d{4})| \d{1,4})?",  # or the year, or a count of days
    re.I | re.A,
)
_DURATION = re.compile(r"([-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?) ?([^\W\d]{1,12})")


def duration_s(text: str) -> float | None:
    """For a time that brings its own unit, as in 0.004 sec."""
    stated = _DURATION.fullmatch(text.strip(" '\"()"))
    value, unit = (number(stated[1]), known_unit(stated[2])) if stated else (None, None)
    unit = "h" if stated and stated[2] == "hr" else unit  # as a heading, that is the heart rate
    return value * SECONDS[unit] if value is not None and unit in SECONDS else None


def number(text: str | None) -> float | None:
    """A finite number with either decimal mark, or None."""
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def is_blank(cell: str) -> bool:
    return cell.strip().casefold() in _BLANKS


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that these cells prove to be the decimal one: 1,234 alone proves nothing."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        text = cell.translate(_PLAIN)
        mark = max(votes, key=text.rfind)
        if (
            mark in text
            and not _GROUPED[mark].fullmatch(text)
            and to_number(text, mark) is not None
        ):
            votes[mark] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def to_number(cell: str, decimal: str) -> float | None:
    """NaN for a cell that is marked as missing, None for one that is no number."""
    if is_blank(cell):
        return float("nan")
    text = unicodedata.normalize("NFKC", cell).strip()
    if re.search(r"\d \d{1,2}(?!\d)|[.,]\d+ +[-\d]|_", text):  # two numbers, not one in groups
        return None
    text = text.translate(_PLAIN)
    grouping = "," if decimal == "." else "."
    whole, mark, fraction = text.partition(decimal)
    if _GROUPED[grouping].fullmatch(whole):
        text = whole.replace(grouping, "") + mark + fraction
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell.strip(" '[]")))


class ClockReader:
    """Turns clock times into seconds from the midnight before the first of them."""

    def __init__(self, *, day_first: bool = False) -> None:
        self._day_first = day_first
        self.midnight: datetime | None = None
        self._days: dict[str, date | None] = {}
        self._zone_s: float | None = None
        self._last_s = 0.0
        self._second: tuple[str, float | None] = ("", None)
        self._carried_s = 0.0

    def __call__(self, cell: str) -> float | None:
        """Hundreds of rows in a row share their whole second, which is worked out once."""
        second, _, fraction = cell.rpartition(".")
        if not (fraction.isdecimal() and ":" in second):
            return self._read(cell)
        if second != self._second[0]:
            self._second = second, self._read(f"{second}.0")
        whole_s = self._second[1]
        return None if whole_s is None else whole_s + float(f".{fraction}")

    def _read(self, cell: str) -> float | None:
        if not (clock := _CLOCK.fullmatch(cell.strip(" '[]"))):
            return float("nan") if is_blank(cell) else duration_s(cell)
        hour, minute, second = clock["h"], clock["m"], clock["s"]
        if not hour and second.isdecimal() and (clock["date"] or clock["half"]):
            hour, minute, second = minute, second, "0"  # a spreadsheet saves dates without seconds
        hours = int(hour or 0) + 24 * int(clock["days"] or 0)
        if clock["half"]:
            hours = hours % 12 + 12 * (clock["half"].lower() == "pm")
        time_s = hours * 3600 + int(minute) * 60 + float(second.replace(",", "."))
        if clock["zone"]:
            zone_s = (
                int(clock["zone"]) * 3600 + int(clock["zone"][0] + (clock["zone_m"] or "0")) * 60
            )
            self._zone_s = zone_s if self._zone_s is None else self._zone_s
            time_s -= zone_s - self._zone_s
        if (dated := clock["date"] or clock["date_after"]) and (day := self._day(dated)):
            self.midnight = self.midnight or datetime(day.year, day.month, day.day)
            return time_s + (day - self.midnight.date()).days * DAY_S
        # A spreadsheet's mm:ss starts again every hour, as a time of day does at midnight.
        turn_s = DAY_S if hour else 3600.0
        if time_s < self._last_s - turn_s / 2:
            self._carried_s += turn_s
        self._last_s = time_s
        return time_s + self._carried_s

    def _day(self, text: str) -> date | None:
        """Only where the order is certain. For 01/02/2024 the time of day alone has to do."""
        if text not in self._days:
            self._days[text] = None
            certain = ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d-%b-%Y", "%d %b %Y")
            for pattern in certain + ("%d/%m/%Y",) * self._day_first:
                with contextlib.suppress(ValueError):
                    self._days[text] = datetime.strptime(text, pattern).date()
        return self._days[text]
