"""The names that other people give to rhythms."""

from engine.display.legend import RHYTHM_NAMES
from engine.formats.common.problems import quoted
from engine.labels import Rhythm

_EXACT = {
    **{rhythm.value: rhythm for rhythm in Rhythm},
    **{name.upper(): rhythm for rhythm, name in RHYTHM_NAMES.items()},
    **dict.fromkeys(("ASY", "ASYS"), Rhythm.AS),
    **dict.fromkeys(("VFIB", "V-FIB"), Rhythm.VF),
    **dict.fromkeys(("VTACH", "V-TACH", "PVT"), Rhythm.VT),
    **dict.fromkeys(("NOISE", "ARTEFACT", "ARTIFACT"), Rhythm.UNCERTAIN),
}
_FLUTTER = frozenset({"VFL", "VENTRICULAR FLUTTER"})
_ORGANISED = frozenset(
    {"NSR", "SINUS RHYTHM", "NORMAL SINUS RHYTHM", "AFIB", "ATRIAL FIBRILLATION"}
)
# Only behind WFDB's opening bracket: a bare N is one beat.
_ORGANISED_CODES = frozenset(
    "N AB AFL B BI BII BIII HGEA IVR J NOD P PM PREX SAB SBR SVTA T VER".split()  # noqa: SIM905
)
_NAMES_SHOWN = 5


class Vocabulary:
    """Translates one file's names, and remembers what it had to assume or leave out."""

    def __init__(self) -> None:
        self.names_compressions = False
        self._assumed: dict[Rhythm, set[str]] = {Rhythm.PR: set(), Rhythm.VF: set()}
        self._unknown: set[str] = set()

    def read(self, text: str) -> tuple[Rhythm, bool] | None:
        """The rhythm, and whether a C in front puts it in compressions."""
        text = " ".join(text.replace("\0", " ").split())
        name = text.strip("() ").upper()
        if name in _EXACT:
            return _EXACT[name], False
        if name.startswith("C") and name[1:] in Rhythm.__members__:
            self.names_compressions = True
            return Rhythm(name[1:]), True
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
        )
        return tuple(sentence.format(_listed(names)) for names, sentence in sentences if names)


def _listed(names: set[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(map(quoted, sorted(names)[:_NAMES_SHOWN])) + more
