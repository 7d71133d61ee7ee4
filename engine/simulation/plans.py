"""What happens in a simulated resuscitation. The odds are made up, to give varied cases."""

from collections.abc import Mapping
from dataclasses import dataclass

from numpy.random import Generator

from engine.labels import SHOCKABLE, Rhythm
from engine.spans import Span

_AS, _PEA, _VF, _VT = Rhythm.AS, Rhythm.PEA, Rhythm.VF, Rhythm.VT
_FIRST = {_VF: 0.5, _VT: 0.05, _PEA: 0.25, _AS: 0.2}
_AFTER_SHOCK = {_AS: 0.25, _PEA: 0.45}  # what is left is no change, here and below
_IN_ROUND = {_AS: {_PEA: 0.3, _VF: 0.1}, _PEA: {_AS: 0.15, _VF: 0.1, _VT: 0.05}, _VT: {_VF: 0.4}}
_AFTER_TERMINATION = {_VF: 0.45}
_RETURN = 0.35  # at the end of a round of PEA


@dataclass(frozen=True)
class Plan:
    length_s: float
    course: tuple[tuple[float, Rhythm], ...]  # when each rhythm starts; PR only last, after PEA
    shocks_s: tuple[float, ...]
    rounds: tuple[Span, ...]  # of CPR
    unbroken_round: int | None = None  # the others are 30:2
    shaken: Span | None = None  # by something that looks like VF, and is none

    @property
    def rosc_s(self) -> float | None:
        start_s, rhythm = self.course[-1]
        return start_s if rhythm is Rhythm.PR else None


def random_plan(rng: Generator) -> Plan:
    """Up to seven rounds of two minutes, each after a rhythm check and any shock that it needs."""
    course, shocks_s, rounds = [(0.0, _drawn(rng, _FIRST) or _VF)], [], []

    def may_change(at_s: float, odds: Mapping[Rhythm, float]) -> bool:
        if rhythm := _drawn(rng, odds):
            course.append((at_s, rhythm))
        return rhythm is not None

    now_s = 0.0
    for _ in range(rng.integers(4, 8)):
        now_s, terminated = now_s + float(rng.integers(5, 16)), False
        if course[-1][1] in SHOCKABLE:
            shocks_s.append(now_s)
            terminated = may_change(now_s, _AFTER_SHOCK)
            now_s += float(rng.integers(4, 10))
        rounds.append(Span(now_s, now_s + float(rng.integers(105, 130))))
        odds = _AFTER_TERMINATION if terminated else _IN_ROUND.get(course[-1][1], {})
        may_change(now_s + float(rng.integers(15, 90)), odds)
        now_s = rounds[-1].end_s
        if course[-1][1] is _PEA and len(rounds) > 1 and may_change(now_s, {Rhythm.PR: _RETURN}):
            now_s += float(rng.integers(100, 240))
            break
    return Plan(now_s + 20, tuple(course), tuple(shocks_s), tuple(rounds))


def _drawn(rng: Generator, odds: Mapping[Rhythm, float]) -> Rhythm | None:
    left = rng.random()
    for rhythm, chance in odds.items():
        if (left := left - chance) < 0:
            return rhythm
    return None
