"""What our own WFDB and EDF+ exports note beyond what those formats can hold.

Each fact is a line `resus KEY VALUE`: a comment in WFDB, an annotation in EDF+.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass

import msgspec

from engine.events import Event, EventKind
from engine.formats.common.cells import number

PREFIX = "resus "
ENTRY = "entry"  # a drug or the like, as JSON
BREATH_EDITS = "breath_edits"
_CONTINUED = "resus+ "


def wrapped(line: str, width: int) -> list[str]:
    """Never beside a blank, which readers strip from the ends of a comment."""
    lines = []
    while len(line) > width:
        cuts = (
            at for at in range(width, width // 2, -1) if not set(line[at - 1 : at + 1]) & {*" #"}
        )
        cut = next(cuts, width)
        lines.append(line[:cut])
        line = _CONTINUED + line[cut:]
    return [*lines, line]


def unwrapped(lines: Iterable[str]) -> list[str]:
    return "\n".join(lines).replace(f"\n{_CONTINUED}", "").split("\n")


@dataclass(frozen=True)
class ExportMetadata:
    start_s: float  # of the first sample, on the original clock
    rate_hz: float | None  # an EDF header can only come near some rates
    samples: int | None  # EDF pads its last data record
    simulated: bool
    events: tuple[Event, ...]

    @classmethod
    def of(cls, lines: Iterable[str]) -> "ExportMetadata":
        entries = [line.split()[1:] for line in lines if line.startswith(PREFIX)]
        events = [_event(*entry[1:4]) for entry in entries if entry[:1] == ["event"]]
        events += [_entered(" ".join(entry[1:])) for entry in entries if entry[:1] == [ENTRY]]
        facts = {entry[0]: entry[1] for entry in entries if len(entry) > 1}
        samples = number(facts.get("samples"))
        return cls(
            number(facts.get("start_s")) or 0.0,
            number(facts.get("rate_hz")),
            int(samples) if samples and samples > 0 else None,
            facts.get("simulated") == "yes",
            tuple(filter(None, events)),
        )


def read_metadata(lines: Iterable[str]) -> dict[str, str]:
    """Empty for a file from another program."""
    ours = (line.removeprefix(PREFIX) for line in lines if line.startswith(PREFIX))
    return {key: value for key, _, value in (line.partition(" ") for line in ours)}


def _event(time: str = "", kind: str = "", value: str = "") -> Event | None:
    time_s = number(time)
    if time_s is None or kind not in list(EventKind):
        return None
    return Event(time_s, EventKind(kind), value=number(value))


def _entered(text: str) -> Event | None:
    try:
        event = msgspec.convert(json.loads(text), Event)
    except (ValueError, RecursionError, msgspec.MsgspecError):
        return None
    return event if event.kind.traits.entered and event.kind.traits.editable else None
