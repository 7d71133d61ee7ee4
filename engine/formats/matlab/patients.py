"""Telling several patients in one MATLAB file from the several leads of one."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.formats.common.channel_names import PATIENT_WORDS, is_patient, role_of, words_of
from engine.formats.matlab.variables import Variables
from engine.formats.matlab.version_5 import Value
from engine.recording import Role

_MARKS = (
    re.compile(rf"(?i)(?<![a-z])(?:{PATIENT_WORDS})_?(\d+)_?"),  # ecg_pig7
    re.compile(r"\((\d+)\)"),  # patients(7).ecg, ecg{7}
    re.compile(r"(?<=[A-Za-z_])(\d+)(?=\.)"),  # p7.ecg
)
_STAGE = re.compile(r"(?i)raw|filt|clean|proc|orig")
_ONE_CHANNEL = re.compile(r"(?:.* )?(?:ch|chan|channels?|leads?|sig|signals?)")


@dataclass(frozen=True)
class Patients:
    mark: re.Pattern[str]
    titles: dict[str, str]  # by number
    by_name: bool = False  # then the mark finds a title, not a number

    def values_of(self, patient: str, values: Mapping[str, Value]) -> dict[str, Value]:
        """Their own variables, without the number, and those that all share."""
        own: dict[str, Value] = {}
        place, count = list(self.titles).index(patient), len(self.titles)
        for name, value in values.items():
            if not (found := self.mark.search(name)):
                each = isinstance(value, np.ndarray) and value.shape == (count,)
                own.setdefault(name, np.asarray(value[place]) if each else value)
            elif found[1] == self.titles[patient] if self.by_name else _number(found) == patient:
                own[self.mark.sub("", name, 1).strip("._") or "data"] = value
        return own


def patients_in(variables: Variables) -> Patients | None:
    """Numbered variables that each hold the same lead. Leads of one case differ by name."""
    headings = {name: variables.headings(name, array) for name, array in variables.signals()}
    roles = {name: set(map(role_of, own)) for name, own in headings.items()}
    leads = [name for name in roles if Role.ECG in roles[name]]
    whose = {
        str(value)
        for name, value in variables.values.items()
        if is_patient(name.partition(").")[2])  # as in signals(2).patient
    }
    for mark in _MARKS:
        alike: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
        for name in leads or [name for name in roles if None in roles[name]]:
            found = mark.search(name)
            if not found or (_numbers_channels(name, found) and len(whose) < 2):
                continue
            labels = variables.labels(name, len(headings[name])) or ()
            key = (mark.sub("", name, 1), *(label for label in labels if role_of(label)))
            alike[key][_number(found)] = name[: found.end()].strip("_")
        if len(titles := max(alike.values(), key=len, default={})) > 1:
            return Patients(mark, dict(sorted(titles.items(), key=lambda pair: int(pair[0]))))
    return _named_patients(leads)


def _named_patients(leads: list[str]) -> Patients | None:
    """As in anna.ecg and berta.ecg, but not in raw.ecg and filtered.ecg."""
    alike: dict[str, list[str]] = defaultdict(list)
    for name in leads:
        owner, _, field = name.partition(".")
        is_stage = role_of(owner) or _ONE_CHANNEL.fullmatch(words_of(owner.rstrip("()0123456789")))
        if role_of(field) is Role.ECG and not (is_stage or _STAGE.search(owner)):
            alike[field].append(owner)
    if len(owners := max(alike.values(), key=len, default=[])) < 2:
        return None
    mark = re.compile(rf"^({'|'.join(map(re.escape, owners))})\.")
    return Patients(mark, {str(at): owner for at, owner in enumerate(owners, 1)}, by_name=True)


def _number(found: re.Match[str]) -> str:
    return str(int(found[1][:18]))


def _numbers_channels(name: str, found: re.Match[str]) -> bool:
    """As in channel(2).data, or in ecg2.data."""
    if found.re is _MARKS[0]:
        return False
    stem = name[: found.start()].rpartition(".")[2]
    if found.re is _MARKS[2] and role_of(stem):
        return True
    says_ecg = role_of(name[found.end() :]) is Role.ECG
    return bool(_ONE_CHANNEL.fullmatch(words_of(stem))) and not says_ecg
