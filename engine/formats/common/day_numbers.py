"""Dates as Excel and MATLAB count them: in days, with the time of day as the fraction."""

from datetime import datetime, timedelta

_EXCEL_ZERO = datetime(1899, 12, 30)
_EXCEL_ZERO_IN_MATLAB = 693_960
_USUAL_DAYS = (25_569, 73_051)  # the years 1970 to 2099


def moment_of(day: float | None) -> datetime | None:
    """None for a number that is neither program's date."""
    for zero in (0, _EXCEL_ZERO_IN_MATLAB):
        if day is not None and _USUAL_DAYS[0] <= day - zero < _USUAL_DAYS[1]:
            return _EXCEL_ZERO + timedelta(milliseconds=round((day - zero) * 86_400_000))
    return None
