"""What several formats share about events and their times."""

import contextlib
import re
from collections.abc import Iterable
from datetime import datetime, timedelta

from engine.events import Event, EventKind, EventTraits
from engine.formats.common.channel_names import words_of


def noted_event(time_s: float, text: str) -> Event:
    """The event that a free-text note stands for."""
    words = words_of(text)
    kind = next((kind for kind, said in _WORDS.items() if said.fullmatch(words)), EventKind.OTHER)
    if not kind.traits.unit:
        return Event(time_s, kind, text)
    value = re.search(rf"(\d+(?:\.\d+)?) ?{re.escape(kind.traits.unit)}", text[:200], re.I)
    return Event(time_s, kind, value=float(value[1]) if value else None)


def _words_for(traits: EventTraits) -> re.Pattern[str]:
    """Other people's words, and the label with its value, as our own exports write it."""
    value = rf"(?:(?: \d+)+ ?{words_of(traits.unit)})?" if traits.unit else ""
    return re.compile("|".join(filter(None, (traits.words, words_of(traits.label) + value))))


_WORDS = {
    kind: _words_for(kind.traits)
    for kind in EventKind
    if kind.traits.label and not kind.traits.entered
}


def shifted(moment: datetime | None, seconds: float) -> datetime | None:
    with contextlib.suppress(OverflowError):
        return moment and moment + timedelta(seconds=seconds)
    return None


def shock_count_warnings(stated: float | None, events: Iterable[Event]) -> list[str]:
    found = sum(event.kind is EventKind.SHOCK for event in events)
    if stated is None or stated == found:
        return []
    return [f"The device counted {stated:g} shocks, but its log holds {found}."]
