"""The names and colours of rhythms and events, the same on screen, on paper and in files."""

from engine.labels import Rhythm
from engine.recording import Event, EventKind

NOT_FOR_TREATMENT = "For review after the event, never for treating a patient."

# After Okabe and Ito, and apart in lightness too. The shockable rhythms are the warm ones.
RHYTHM_COLOURS = {
    Rhythm.AS: "#5a55a3",
    Rhythm.PEA: "#56b4e9",
    Rhythm.PR: "#00856a",
    Rhythm.VF: "#c94f00",
    Rhythm.VT: "#f0c43c",
    Rhythm.UNCERTAIN: "#a9aeb6",
}

RHYTHM_NAMES = {
    Rhythm.AS: "Asystole",
    Rhythm.PEA: "Pulseless electrical activity",
    Rhythm.PR: "Pulse-generating rhythm",
    Rhythm.VF: "Ventricular fibrillation",
    Rhythm.VT: "Ventricular tachycardia",
    Rhythm.UNCERTAIN: "Uncertain: noise or no signal",
}

EVENT_NAMES = {
    EventKind.SHOCK: "Shock",
    EventKind.ARREST: "Start of arrest",
    EventKind.ROSC: "Return of circulation",
    EventKind.END: "End of resuscitation",
}
BRIEF_EVENT_NAMES = {
    EventKind.SHOCK: "Shock",
    EventKind.ARREST: "Arrest",
    EventKind.ROSC: "ROSC",
    EventKind.END: "End",
}


def event_text(event: Event) -> str:
    name = EVENT_NAMES.get(event.kind, event.text)
    return f"{name} {event.value:g} J" if event.kind is EventKind.SHOCK and event.value else name
