"""A row for each unbroken stay in one rhythm, in the counting-process form of survival analysis."""

from collections.abc import Iterator
from typing import NamedTuple

from engine.labels import CLASSES, Rhythm
from engine.measures.dynamics import Stay
from engine.report.summary import EpisodeSummary
from engine.report.tables.table import Column, Table

_CODES = ", ".join(f"{code} {rhythm}" for code, rhythm in enumerate(CLASSES, 1))


class _Stay(NamedTuple):
    stay: Stay
    since_start: Stay | None  # of the resuscitation
    spell_id: str


def _stays(case: EpisodeSummary) -> Iterator[_Stay]:
    span = case.arrest_time.resuscitation
    for stay in case.stays:
        yield _Stay(stay, stay.since(span.start_s) if span else None, f"{case.name} #{stay.spell}")


def _code(rhythm: Rhythm | None) -> int:
    return CLASSES.index(rhythm) + 1 if rhythm else 0


# fmt: off
_COLUMNS: tuple[Column[_Stay], ...] = (
    Column("start_s", "When the rhythm is first seen", lambda s: s.stay.start_s),
    Column("end_s", "When the next is first seen; if censored, when this one is last seen",
           lambda s: s.stay.end_s),
    Column("from", "The rhythm", lambda s: s.stay.rhythm),
    Column("to", "The next rhythm. Empty if censored", lambda s: s.stay.next_rhythm),
    Column("censored", "1 if the ECG ends, or over {bridged_s:g} s of unreadable time follow",
           lambda s: s.stay.next_rhythm is None),
    Column("duration_s", "end_s less start_s", lambda s: s.stay.span.duration_s),
    Column("entry_s", "start_s, counted from the start of the resuscitation",
           lambda s: s.since_start.start_s if s.since_start else None),
    Column("exit_s", "end_s, counted likewise",
           lambda s: s.since_start.end_s if s.since_start else None),
    Column("spell", "The recording and a number, which rises after each censoring. The stays of "
           "a spell adjoin, so this is the subject for survival and msm", lambda s: s.spell_id),
    Column("state", f"from, as a number: {_CODES}", lambda s: _code(s.stay.rhythm)),
    Column("status", "to, as the same number, or 0 if censored",
           lambda s: _code(s.stay.next_rhythm)),
)
# fmt: on

TABLE = Table[_Stay](
    "stays",
    "unbroken stay in one rhythm",
    _stays,
    _COLUMNS,
    lambda _, one: one.stay.span,
    "the stay",
    ("bridged_s",),
)
