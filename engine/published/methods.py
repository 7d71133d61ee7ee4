"""The table of published methods, and the papers they come from.

Rad: Rad et al., "An automatic system for the comprehensive retrospective analysis of cardiac
rhythms in resuscitation episodes".
Ayala: Ayala et al., "A new shock advice algorithm designed to classify ECG signals during
cardiopulmonary resuscitation".
Isasi (manual): Isasi et al., "Diagnóstico del ritmo cardíaco durante la resucitación
cardiopulmonar mediante técnicas de aprendizaje profundo".
Isasi (band): Isasi et al., "Detection of shockable rhythms using convolutional neural networks
during chest compressions provided by a load distributing band".
Picon: Picon et al., "Mixed convolutional and long short-term memory network for the detection of
lethal ventricular arrhythmia".
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

from engine.errors import ResusError


class Reads(Enum):
    """What a method's classifier is given."""

    SAMPLES = auto()
    HALF_THE_SAMPLES = auto()  # at 125 Hz
    FEATURES = auto()
    RULE_FEATURES = auto()


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    summary: str
    filter: str
    reads: Reads
    segment_s: int
    votes: int = 1  # segments to a decision, which goes to their majority

    @property
    def window_s(self) -> float:
        return float(self.segment_s * self.votes)

    @property
    def for_compressions(self) -> bool:
        """If not, it was designed for clean ECG, and no artefact is removed for it."""
        return self.filter != "none"


def _rules(name: str, label: str, thresholds: str) -> Method:
    summary = (
        f"Ayala's LMS filter, three stages of rules with {thresholds} thresholds, majority of five"
    )
    return Method(name, label, summary, "lms", Reads.RULE_FEATURES, 3, votes=5)


def _for_clean_ecg(name: str, label: str, what: str, reads: Reads, seconds: int = 4) -> Method:
    return Method(name, label, f"{what}, on {seconds} s of clean ECG", "none", reads, seconds)


def _cnn_lstm(seconds: int) -> Method:
    name = "cnn-lstm" if seconds == 4 else f"cnn-lstm-{seconds}s"
    what = "Picon's two convolutions and an LSTM"
    return _for_clean_ecg(name, f"CNN-LSTM, {seconds} s", what, Reads.SAMPLES, seconds)


METHODS: Mapping[str, Method] = {
    method.name: method
    for method in (
        _rules("rules", "Rules, refitted", "refitted"),
        _rules("rules-published", "Rules, as published", "the paper's"),
        Method(
            "cnn-manual",
            "CNN for manual CPR",
            "Isasi's RLS filter, a CNN on 3 s, majority of three",
            "rls",
            Reads.HALF_THE_SAMPLES,
            3,
            votes=3,
        ),
        Method(
            "swt-forest",
            "Wavelets and forest",
            "Isasi's RLS filter, 25 stationary-wavelet features of 9 s, a random forest",
            "rls",
            Reads.FEATURES,
            9,
        ),
        Method(
            "cnn-band",
            "CNN for a band",
            "Isasi's RLS filter for a load-distributing band, a CNN on 8 s",
            "rls-band",
            Reads.HALF_THE_SAMPLES,
            8,
        ),
        *(_cnn_lstm(seconds) for seconds in (4, 2, 3, 8)),
        _for_clean_ecg("svm", "SVM, 30 features", "Picon's SVM with 30 features", Reads.FEATURES),
        _for_clean_ecg("svm-8", "SVM, 8 features", "Picon's SVM with the best 8", Reads.FEATURES),
        *(
            _for_clean_ecg(author.lower(), f"CNN of {author}", f"{author}'s CNN", Reads.SAMPLES)
            for author in ("Kiranyaz", "Zubair", "Acharya")
        ),
    )
}
"""The methods that advise for or against a shock."""

ARA = Method(
    "ara",
    "ARA",
    "Rad's LMS filter, ten small networks on 14 features each, a 9 s average and a 6 s rule",
    "lms",
    Reads.FEATURES,
    3,
)
ARA_VARIANTS: Mapping[str, Method] = {
    method.name: method
    for method in (
        ARA,
        replace(
            ARA,
            name="ara-context",
            label="ARA with context",
            summary="The same, and a series takes the rhythm found both before and after it",
        ),
        replace(
            ARA,
            name="ara-published",
            label="ARA as published",
            summary="The same, without the project's correction for the filter's residue",
        ),
    )
}
"""They share one model."""


def method_named(name: str) -> Method:
    """An advice method, or `ARA` under any of its names."""
    if name in ARA_VARIANTS:
        return ARA
    if name not in METHODS:
        known = ", ".join([*ARA_VARIANTS, *METHODS])
        raise ResusError(f"There is no published method {name!r}; choose from {known}.")
    return METHODS[name]
