"""The names that other people give to rhythms."""

import re
from collections.abc import Iterable

from engine.display.legend import RHYTHM_NAMES
from engine.formats.common.problems import quoted
from engine.labels import Rhythm

NOISE = frozenset({"NOISE", "ARTEFACT", "ARTIFACT"})
_EXACT = {
    **{rhythm.value: rhythm for rhythm in Rhythm},
    **{name.upper(): rhythm for rhythm, name in RHYTHM_NAMES.items()},
    **dict.fromkeys(("ASY", "ASYS"), Rhythm.AS),
    **dict.fromkeys(("VFIB", "V-FIB"), Rhythm.VF),
    **dict.fromkeys(("VTACH", "V-TACH", "PVT"), Rhythm.VT),
    **dict.fromkeys(NOISE, Rhythm.UNCERTAIN),
}
_FLUTTER = frozenset({"VFL", "VENTRICULAR FLUTTER"})
_ORGANISED = frozenset(
    {"NSR", "SINUS RHYTHM", "NORMAL SINUS RHYTHM", "AFIB", "ATRIAL FIBRILLATION"}
)
# Only behind WFDB's opening bracket: a bare N is one beat.
_ORGANISED_CODES = frozenset(
    "N AB AFL B BI BII BIII HGEA IVR J NOD P PM PREX SAB SBR SVTA T VER".split()  # noqa: SIM905
)
_IN_COMPRESSIONS = {f"C{rhythm}": rhythm for rhythm in Rhythm}
_ABOUT_RHYTHM = re.compile(
    r"\b(?:C?(?:VF|VT|PEA)|ASYS|VFIB|VTACH|SVT|N?SR|AF|PACED)\b"
    r"|RHYTHM|SINUS|BRADY|TACHY|FIBRILLAT|FLUTTER|ASYSTOL|ORGANI[SZ]ED"
)
_NAMES_SHOWN = 5


def name_of(text: str) -> str:
    return " ".join(text.replace("\0", " ").split()).strip("() ").upper()


def is_about_rhythm(text: str) -> bool:
    """Such as `VF ends` or `sinus bradycardia`: no label, but the rhythm before it is over."""
    name = name_of(text).replace("DEFIBRILLAT", "")
    return text.startswith("(") or name in _EXACT or bool(_ABOUT_RHYTHM.search(name))


class Vocabulary:
    """Translates one file's names, and remembers what it had to assume or leave out."""

    def __init__(self, texts: Iterable[str]) -> None:
        # Alone, CPR is the treatment. Only beside CVF or the like can it be PR in compressions.
        self.names_compressions = bool(_IN_COMPRESSIONS.keys() & set(map(name_of, texts)) - {"CPR"})
        self._assumed: dict[Rhythm, set[str]] = {Rhythm.PR: set(), Rhythm.VF: set()}
        self._unknown: set[str] = set()
        self._doubtful: set[str] = set()

    def is_doubtful(self, text: str) -> bool:
        return name_of(text) == "CPR" and not self.names_compressions

    def leave_out(self, text: str) -> None:
        """For a word that is spelled like a rhythm, but may well mean something else."""
        self._doubtful.add(text.strip())

    def read(self, text: str) -> tuple[Rhythm, bool] | None:
        """The rhythm, and whether a C in front puts it in compressions."""
        text, name = " ".join(text.replace("\0", " ").split()), name_of(text)
        if self.is_doubtful(text):
            self.leave_out(text)
            return None
        if text.endswith(")") and not text.startswith("("):  # `VF)` ends what `(VF` began
            name = text.upper()
        if name in _EXACT:
            return _EXACT[name], False
        if name in _IN_COMPRESSIONS:
            return _IN_COMPRESSIONS[name], True
        organised = name in _ORGANISED or (text.startswith("(") and name in _ORGANISED_CODES)
        if organised or name in _FLUTTER:
            rhythm = Rhythm.PR if organised else Rhythm.VF
            self._assumed[rhythm].add(name)
            return rhythm, False
        self._unknown.add(text)
        return None

    @property
    def warnings(self) -> tuple[str, ...]:
        sentences = (
            (self._assumed[Rhythm.PR], "Organised rhythm ({}) was read as PR; check it for PEA."),
            (self._assumed[Rhythm.VF], "Ventricular flutter ({}) was read as VF."),
            (self._unknown, "Annotations that name no known rhythm were left out: {}."),
            (self._doubtful, "Words that need not mean a rhythm were left out: {}."),
        )
        return tuple(sentence.format(_listed(names)) for names, sentence in sentences if names)


def _listed(names: set[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(map(quoted, sorted(names)[:_NAMES_SHOWN])) + more
