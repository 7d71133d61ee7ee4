"""The names and colours of rhythms, the same on screen, on paper and in files."""

from engine.labels import Basis, Rhythm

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

BASIS_NAMES = {
    Basis.SEEN: "seen",
    Basis.INFERRED: "inferred",
    Basis.IMPORTED: "imported",
    Basis.UNKNOWN: "of unknown basis",
    Basis.BULK: "decided in bulk",
}
