"""What a channel's name says about it, in English, German, Spanish and French."""

import functools
import re
import unicodedata
from collections.abc import Collection

from engine.formats.common.units import SECONDS, known_unit
from engine.recording import Role

_PADS = r"pads?|paddles?|palas|parches|palettes|shock ?electrodes?|defib|defi|elektroden"
_LEAD = (
    r"(?:i{1,3}|av[rlf]|v ?\d?|ml ?(?:i{1,3}|\d)|mod v\d|mcl ?\d?|d ?(?:i{1,3}|[123])|c[cms] ?5)"
)
_ECG = (
    r"[a-z]?e[ck]g\w*|ele[ck]tro[ck]ardiogra\w+|lead|ableitung|derivacion|derivation"
    rf"|{_PADS}|^{_LEAD}$"
)

# The first match wins: "pads impedance" is no ECG, and "CPR acceleration" is no depth.
_ROLES = {
    role: re.compile(rf"\b(?:{words})\b")
    for role, words in {
        Role.OTHER: (
            r"status|state|flags?|quality|labels?|rhythm|annotations?|markers?|events?|rate"
            r"|frequency|hr|rr|resp\w*|eeg|emg|eog|temp|temperatur\w*|force|load|velocity|nibp|ccpr"
        ),
        Role.IMPEDANCE: r"\w*imped[ae]n\w+|imp|tti|ti|icg|^z$",
        Role.ACCELERATION: r"acc|ac+el\w*|\w*beschleunigung|^a ?[xyz]$",
        Role.DEPTH: r"\w*depth|\w*tiefe|profundidad|profondeur|displacement|desplazamiento|^cd$",
        Role.CO2: r"(?:et|p|pet)? ?co ?2|[ck]apno\w*",
        Role.PLETH: r"pleth\w*|pletis\w*|ppg|sp ?o ?2",
        Role.PRESSURE: r"abp|art|ibp|bp|ip ?\d|pap|cvp|aop|pressure|\w*druck|presion|pression",
        Role.DEVICE_FILTERED_ECG: r"^filtered ecg$|device filtered",
        Role.ECG: _ECG,
    }.items()
}
_TIME = re.compile(
    r"\b(?:^t$|^ts$|times?\d?|time ?stamps?|date ?time|elapsed|clock|\w*zeit|zeitstempel|zeitpunkt"
    r"|tiempo|temps|hora|heure|horodatage)\b"
)
_COUNTER = re.compile(
    r"|(?:sample|row|frame)s?(?: (?:no|nr|number|index|idx|num))?|index|idx|n|nr|no|id"
    r"|unnamed 0(?: \d+)?|muestra|echantillon"
)
RATE_NAME = (
    r"(?:f ?s|sr|srate|s?freq|frequency|rate|sampl\w* ?(?:rate|freq\w*)|abtast(?:rate|frequenz)"
    r"|frecuencia (?:de )?muestreo|frequence (?:d )?echantillonnage)(?: hz)?"
)
PATIENT_WORDS = r"patient|paciente|pat|subject|subj|proband|case|animal|pig|swine|schwein"
_PATIENT = re.compile(rf"(?:{PATIENT_WORDS}|record|recording)(?: ?(?:id|no|nr|number|name))?|pid")
_LIMB_LEAD_OR_ELECTRODE = re.compile(r"d ?[123]")
# C1 to C6 are chest leads too, so they prove nothing.
_SCALP_ELECTRODE = re.compile(
    r"eeg.*|(?:[abe-h]\d\d?|[cd]\d\d|c[7-9]|d[4-9]|t[3-9]|p[5-9]|(?:fp|af|f[ct]|[ct]p|po)[1-9z]"
    r"|[fcpo]z|o[12])(?: \w{1,3})?"  # with its reference, as in Fp1-Ref
)
_DEPTH_ELECTRODE = re.compile(r"(?:eeg )?[bgh]\d\d?")
_FILTERED = re.compile(r"filt|clean")
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{]\s*(?:in |en )?([^()\[\]{}]*)[)\]}]\s*")


def words_of(name: str) -> str:
    """Lower-case words without accents, however they were joined."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:200])
    plain = unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", plain.lower()))


@functools.lru_cache(4096)
def role_of(name: str) -> Role | None:
    """None where the name says nothing. `Role.OTHER` is known to be none of our signals."""
    words = words_of(name)
    role = next((role for role, pattern in _ROLES.items() if pattern.search(words)), None)
    bare = words_of(split_heading(name)[0])
    return role or next((role for role, pattern in _ROLES.items() if pattern.search(bare)), None)


def is_time(name: str) -> bool:
    bare, unit = split_heading(name)
    return bool(_TIME.search(words_of(bare))) or (
        SECONDS.get(known_unit(bare) or "", 3600) < 3600 and role_of(name) is None and not unit
    )


def is_counter(name: str) -> bool:
    """Whether a column of this name may just number the rows."""
    return bool(_COUNTER.fullmatch(words_of(name)))


def is_patient(name: str) -> bool:
    """Whether a column of this name tells whose each row is."""
    return bool(_PATIENT.fullmatch(words_of(name)))


def scalp_electrodes(names: Collection[str]) -> set[str]:
    """Electrodes that are named like leads: D1 to D3 are also French for the limb leads.

    They are leads beside aVF, and not beside other electrodes or a channel that is called ECG.
    """
    words = {name: words_of(split_heading(name)[0]) for name in names}
    if "avf" in words.values():
        return set()
    found = set()
    if any(_SCALP_ELECTRODE.fullmatch(w) or re.match(r"e[ck]g", w) for w in words.values()):
        found |= {name for name in names if _LIMB_LEAD_OR_ELECTRODE.fullmatch(words[name])}
    if sum(bool(_DEPTH_ELECTRODE.fullmatch(one)) for one in words.values()) > 1:
        found |= {name for name in names if re.fullmatch(r"v\d", words[name])}
    return found


def axis_of(name: str) -> str | None:
    """For a column that is called nothing but x, y or z."""
    words = words_of(split_heading(name)[0])
    return words if words in ("x", "y", "z") else None


def lead_rank(name: str) -> int:
    """Pads come first, as they show the whole arrest. A filtered copy comes last."""
    words = words_of(name)
    if _FILTERED.search(words):
        return 2
    return 0 if re.search(rf"\b(?:{_PADS})\b", words) else 1


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in `ECG (mV)`, `ecg_mv`, `Time / s` or `CO2 mmHg, Waveform`."""
    heading = heading.strip()[:200].replace("\uff08", "(").replace("\uff09", ")")
    if (bracketed := _BRACKETED.fullmatch(heading)) and known_unit(bracketed[2]):
        return bracketed[1], bracketed[2].strip()
    spaced = re.sub(r"(?i)m_s_?2$", "m/s2", heading)
    for gap in re.finditer(r"[\s_/.,:-]+(?:(?:in|en)[\s_])?|(?<=[a-z]{2})(?=[A-Z])", spaced):
        name, unit = spaced[: gap.start()], spaced[gap.end() :]
        if name and known_unit(unit) and not (unit in "Vv" and words_of(name).endswith("lead")):
            return name, unit
    # Short units inside a name are too easily something else: "ECG in ambulance".
    inside = (word for word in re.split(r"[\s_,()\[\]]+", heading) if word.lower() != "in")
    return heading, next((w for w in list(inside)[1:] if len(w) > 1 and known_unit(w)), "")
