"""Breaths from CO2 against airflow and in simulation, and from impedance against those from CO2."""

from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np
from scipy import stats

from engine.errors import FileError
from engine.evaluation.corpus import real_case
from engine.evaluation.markdown import markdown_table
from engine.evaluation.matching import matched
from engine.recording import Recording, Role
from engine.signals.breaths import find_ventilation
from engine.signals.capnogram import breaths_in_co2
from engine.signals.traces import RATE_HZ, band, shaped
from engine.simulation.airway import capnograms
from engine.spans import covered, runs
from engine.support.arrays import Floats

_WITHIN_S = 1.5
_INFLOW_L_MIN, _DEAD_SPACE_L = 2.0, 0.15
_ZOLL_CO2_DELAY_S = 3.0  # read off plots: its CO2 is drawn through a sampling line


class BreathScores(msgspec.Struct, frozen=True):
    name: str
    true: int
    found: int
    matched: int


class BreathEvaluation(msgspec.Struct, frozen=True):
    scores: list[BreathScores]


def evaluate_breaths(data: Path) -> BreathEvaluation:
    """Uses whichever of cpr/ventilation and the ZOLL case `data` has."""
    scores = []
    if (folder := data / "cpr" / "ventilation").is_dir():
        scores.append(co2_against_airflow(folder))
    if zoll := real_case(data, "zoll-x"):
        scores.append(impedance_against_co2(zoll))
    if not scores:
        raise FileError(data, "holds neither cpr/ventilation nor the ZOLL case")
    return BreathEvaluation([*scores, co2_in_simulation()])


def co2_against_airflow(folder: Path) -> BreathScores:
    found_s = breaths_in_co2(_evenly_sampled(folder / "co2.csv"), RATE_HZ).times_s
    true_s = inspirations_s(_evenly_sampled(folder / "flow.csv"))
    return _scores("CO2 against airflow", found_s, true_s)


def co2_in_simulation(count: int = 300, seed: int = 7) -> BreathScores:
    counts = []
    for one in capnograms(count, seed):
        found_s = breaths_in_co2(one.mmhg, one.rate_hz).times_s
        counts.append(
            (len(one.breaths_s), len(found_s), matched(found_s, one.breaths_s, _WITHIN_S))
        )
    return BreathScores("CO2, simulated", *np.sum(counts, axis=0).tolist())


def impedance_against_co2(zoll: Recording) -> BreathScores:
    with_co2 = find_ventilation(zoll)
    others = tuple(channel for channel in zoll.channels if channel.role is not Role.CO2)
    true_s, found_s = (
        np.array([breath.time_s + delay_s for breath in ventilation.breaths])
        for ventilation, delay_s in (
            (with_co2, 0.0),
            (find_ventilation(replace(zoll, channels=others)), _ZOLL_CO2_DELAY_S),
        )
    )
    found_s, true_s = (times_s[covered(times_s, with_co2.by_co2)] for times_s in (found_s, true_s))
    return _scores("ZOLL: impedance against CO2", found_s, true_s)


def inspirations_s(flow_l_min: Floats) -> Floats:
    """The start of each inflow of more than the dead space, with compressions filtered out.

    Inflows with no expiration between them are one inspiration.
    """
    slow = shaped(flow_l_min, band(None, 0.8, order=3))
    litres = slow / RATE_HZ / 60
    inflows = [
        run for run in runs(slow > _INFLOW_L_MIN) if litres[slice(*run)].sum() >= _DEAD_SPACE_L
    ]
    exhaled_l = np.cumsum(-litres.clip(max=0))
    firsts = np.array([first for first, _ in inflows], dtype=np.intp)
    return firsts[np.diff(exhaled_l[firsts], prepend=-np.inf) >= _DEAD_SPACE_L] / RATE_HZ


def _evenly_sampled(path: Path) -> Floats:
    try:
        times_s, values = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
    except (OSError, ValueError) as error:
        raise FileError(path, f"is not a table of times and values ({error})") from error
    even: Floats = np.interp(np.arange(0, times_s[-1], 1 / RATE_HZ), times_s, values)
    return even


def _scores(name: str, found_s: Floats, true_s: Floats) -> BreathScores:
    return BreathScores(name, len(true_s), len(found_s), matched(found_s, true_s, _WITHIN_S))


def breaths_report(evaluation: BreathEvaluation) -> str:
    def share(hits: int, count: int) -> str:
        if not count:
            return "-"
        low, high = stats.binomtest(hits, count).proportion_ci()
        return f"{100 * hits / count:.1f} ({100 * low:.1f}-{100 * high:.1f})"

    rows = [
        [one.name, str(one.true), share(one.matched, one.true), share(one.matched, one.found)]
        for one in evaluation.scores
    ]
    return f"## Breaths, in per cent\n\n{markdown_table(['', 'Breaths', 'Se', 'PPV'], rows)}\n"
