"""Times as people read and type them."""

import re
from dataclasses import dataclass
from datetime import datetime

_DAY_S = 86400


@dataclass(frozen=True)
class Clock:
    """Shows a recording's time as time elapsed since `zero_s`, or as the time of day."""

    zero_s: float = 0.0
    time_of_day: bool = False

    @classmethod
    def elapsed(cls, start_s: float) -> "Clock":
        """The recording's own seconds, as in exports, unless they count from long before it."""
        return cls(start_s if abs(start_s) >= _DAY_S else 0.0)

    @classmethod
    def wall(cls, clock_zero: datetime) -> "Clock":
        midnight = clock_zero.replace(hour=0, minute=0, second=0, microsecond=0)
        return cls((midnight - clock_zero).total_seconds(), time_of_day=True)

    def text(self, time_s: float, decimals: int = 0) -> str:
        shown_s = time_s - self.zero_s
        if self.time_of_day:
            shown_s %= _DAY_S
        # Cut, not rounded, as a watch does; the allowance keeps 0.3 from becoming 0.2.
        whole, fraction = divmod(int(abs(shown_s) * 10**decimals + 1e-3), 10**decimals)
        hours, minutes, seconds = whole // 3600, whole // 60 % 60, whole % 60
        text = f"{minutes:02}:{seconds:02}" + (f".{fraction:0{decimals}}" if decimals else "")
        if self.time_of_day:
            return f"{hours % 24:02}:{text}"
        return ("−" if shown_s < 0 else "") + (f"{hours}:{text}" if hours else text)

    def parse(self, text: str, start_s: float) -> float | None:
        """The time that `text` names in a recording that begins at `start_s`, if it names one."""
        text = text.strip().replace(",", ".").replace("−", "-")
        if not re.fullmatch(r"-?(\d{1,6}:){0,2}\d{1,12}(\.\d*)?", text):
            return None
        parts = [float(part) for part in text.lstrip("-").split(":")]
        if self.time_of_day:
            parts += [0.0] * (3 - len(parts))
        shown_s = sum(part * 60**power for power, part in enumerate(reversed(parts)))
        time_s = self.zero_s + (-shown_s if text.startswith("-") else shown_s)
        if self.time_of_day:  # on the day that the recording covers, to the minute
            return start_s - 60 + (time_s - start_s + 60) % _DAY_S
        return time_s


def duration_text(seconds: float) -> str:
    if seconds < 9.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    if not minutes:
        return f"{rest} s"
    if minutes < 60:
        return f"{minutes} min {rest} s" if rest else f"{minutes} min"
    return f"{minutes // 60} h {minutes % 60} min"
