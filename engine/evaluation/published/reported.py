"""What the papers report, in per cent, on their own data."""

from typing import NamedTuple


class Goal(NamedTuple):
    name: str
    kinds: tuple[str, ...]  # the labels that stand in for it
    rate: int
    limit: int  # one-sided, 90%


AHA_GOALS = (
    Goal("Coarse VF", ("VF", "VF/VT"), 90, 87),
    Goal("Rapid VT", ("VT",), 75, 67),
    # The goal is for normal sinus, which the labels do not name.
    Goal("Perfusing", ("PR",), 99, 97),
    Goal("Other organised", ("PEA/PR",), 95, 88),
    Goal("Asystole", ("AS",), 95, 92),
)

IN_MANUAL_CPR = {"rules": 92.4, "rules-published": 92.4, "cnn-manual": 95.5, "swt-forest": 95.1}
UNDER_A_BAND = {"cnn-band": 94.3}
ON_CLEAN_ECG = {
    "cnn-lstm": 99.3,
    "cnn-lstm-2s": 98.1,
    "cnn-lstm-8s": 99.6,
    "svm": 98.4,
    "svm-8": 99.0,
    "kiranyaz": 98.9,
    "zubair": 95.9,
    "acharya": 98.2,
}
"""These three are balanced accuracies; this one is on the paper's public data."""

RULES_BY_STAGE = {
    "AS": (76.3, 6.6, 7.9, 9.2),
    "PEA/PR": (28.1, 48.9, 16.0, 7.0),
    "PR": (8.9, 83.2, 6.9, 1.0),
    "Shockable": (5.6, 2.1, 4.4, 87.9),
}
"""The share of 3 s segments that each stage rules out, and that none does."""

ARA_BY_STEP = {
    "Committee alone": (70.6, 48.8),
    "+ 6 s rule (ara-published)": (75.0, 52.5),
    "The same, with no filter": (75.0, 47.3),
    "The same, with context": (75.0, 56.1),
}
"""The mean sensitivity over five rhythms, in pauses and in compressions."""
