"""The plots of treatment: shock success by number, and CPR quality across cases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import median

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from engine.labels import SHOCKABLE
from engine.measures.cpr_quality import (
    DEPTH_TARGETS_MM,
    FRACTION_TARGET,
    PAUSE_TARGET_S,
    RATE_TARGETS,
    Compressor,
    Target,
)
from engine.measures.shock_success import Proportion
from engine.report.glance.plot import WIDTH, Area, Plot
from engine.report.glance.study import Study
from engine.report.glance.wording import counted
from engine.report.pdf.colours import FILTERED, GOOD_TINT, INK, RULE

_NUMBERS_SHOWN = 8
_OUTCOME_MARKS = ((-0.1, "o", FILTERED), (0.1, "s", "#b35c00"))
_GOLDEN = 0.618034  # its multiples spread dots evenly, and the same each time


@dataclass(frozen=True)
class _Group:
    name: str
    values: Sequence[float]
    target: Target | None = None


def shock_success(study: Study) -> dict[int, tuple[Proportion, Proportion]]:
    """By number, the shocks into VF or VT that terminated it, and that gave an organised rhythm."""
    shocks = [one for case in study.cases for one in case.shocks if one.shock.before in SHOCKABLE]
    return {
        number: (
            Proportion.of(one.outcome.terminated for one in shocks if one.number == number),
            Proportion.of(one.outcome.organised for one in shocks if one.number == number),
        )
        for number in sorted({one.number for one in shocks})
    }


def shocks_plot(study: Study) -> Plot:
    name, title = "shocks", "Shock success by number"
    shown = {n: pair for n, pair in shock_success(study).items() if n <= _NUMBERS_SHOWN}
    if not shown:
        return Plot(name, title, "No shock was given in VF or VT.")
    count = sum(first.known + first.unknown for first, _ in shown.values())
    caption = (
        f"The outcome of {counted(count, 'shock')} given in VF or VT, with Wilson's 95% intervals. "
        "Below each are the successes and the shocks whose outcome is known."
    )
    if others := sum(len(case.shocks) for case in study.cases) - count:
        caption += f" Not shown: {others} in another or an unreadable rhythm, or after the eighth."
    names = (
        f"No VF or VT for {study.definitions.termination_s:g} s",
        f"Organised rhythm within {study.definitions.organised_within_s:g} s",
    )
    return Plot(name, title, caption, partial(_draw_shocks, shown, names), 64)


def quality_plot(study: Study) -> Plot:
    name, title, cases = "quality", "CPR quality", study.cases

    def one(values: Sequence[float | None], target: Target | None = None) -> list[_Group]:
        return [_Group("", [value for value in values if value is not None], target)]

    def each(
        medians: Sequence[Mapping[Compressor, float]], targets: Mapping[Compressor, Target]
    ) -> list[_Group]:
        return [
            _Group(who, [case[who] for case in medians if who in case], targets.get(who))
            for who in Compressor
        ]

    fractions = [case.fraction and 100 * case.fraction for case in cases]
    panels = {
        "Fraction (%)": one(fractions, (100 * FRACTION_TARGET, 100)),
        "Rate (/min)": each([case.rates for case in cases], RATE_TARGETS),
        "Depth (mm)": each([case.depths_mm for case in cases], DEPTH_TARGETS_MM),
        "Longest pause (s)": one([case.longest_pause_s for case in cases], (0, PAUSE_TARGET_S)),
        "Breaths (/min)": one([case.breathing.rate_per_min for case in cases]),
    }
    panels = {k: kept for k, groups in panels.items() if (kept := [g for g in groups if g.values])}
    if not any(fractions):
        return Plot(name, title, "No compression was found in arrest.")
    caption = (
        "A dot for each case in which the figure is known, over its time in arrest; rate and depth "
        "are medians. The line is the median of the cases, and the shading is the target."
    )
    if estimated := sum(bool(case.depths_mm) and case.depth_estimated for case in cases):
        caption += f" Depth is an estimate in {counted(estimated, 'case')}."
    if by_impedance := sum("impedance" in case.breathing.sources for case in cases):
        caption += f" Some breaths are estimated from impedance in {counted(by_impedance, 'case')}."
    return Plot(name, title, caption, partial(_draw_quality, panels), 58)


def _draw_shocks(
    shown: Mapping[int, tuple[Proportion, Proportion]], names: Sequence[str], area: Area
) -> None:
    last = max(*shown, 3)
    axes = area.axes(14, 7, min(WIDTH - 17, 30 * last), 47)
    for number, pair in shown.items():
        for found, (shift, marker, colour) in zip(pair, _OUTCOME_MARKS, strict=True):
            x, side = number + shift, "right" if shift < 0 else "left"
            counts = f"{found.yes}/{found.known}"
            axes.text(number + shift / 3, -7, counts, size=6, color=colour, ha=side, va="center")
            if found.share is not None and found.interval:
                axes.plot([x, x], 100 * np.array(found.interval), color=colour, lw=0.9)
                axes.plot(x, 100 * found.share, marker=marker, color=colour, ms=4.5)
    axes.set(
        xlim=(0.5, last + 0.5), xticks=range(1, last + 1), xlabel="Number of the shock in its case"
    )
    axes.set(ylim=(-13, 104), yticks=range(0, 101, 25), ylabel="Shocks (%)")
    axes.grid(axis="y", color=RULE, lw=0.4)
    keys = zip(names, _OUTCOME_MARKS, strict=True)
    area.legend(
        14, 1.5, (Line2D([], [], marker=m, color=c, ms=4, label=n) for n, (_, m, c) in keys)
    )


def _draw_quality(panels: Mapping[str, Sequence[_Group]], area: Area) -> None:
    gap, left = 11.0, 9.0
    weights = [len(groups) + 0.5 for groups in panels.values()]
    unit = (WIDTH - left - 2 - gap * (len(panels) - 1)) / sum(weights)
    for (title, groups), weight in zip(panels.items(), weights, strict=True):
        axes = area.axes(left, 6, unit * weight, 43)
        for place, group in enumerate(groups):
            _draw_group(axes, place, group)
        names = [f"{group.name}\nn = {len(group.values)}".strip() for group in groups]
        axes.set_xticks(range(len(groups)), names, size=6.5)
        axes.set_xlim(-0.55, len(groups) - 0.45)
        axes.set_title(title, loc="center", size=7)
        axes.tick_params(axis="x", length=0)
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        if not any(group.name for group in groups):
            axes.set_ylim(0, 1.08 * max(axes.dataLim.y1, 1))
        left += unit * weight + gap


def _draw_group(axes: Axes, place: int, group: _Group) -> None:
    if group.target:
        axes.fill_between([place - 0.47, place + 0.47], *group.target, color=GOOD_TINT, lw=0)
    count = len(group.values)
    x = place + 0.6 * ((0.5 + _GOLDEN * np.arange(count)) % 1 - 0.5)
    axes.plot(x, group.values, "o", color=FILTERED, ms=3.2 if count < 60 else 2, mew=0, alpha=0.6)
    axes.plot([place - 0.4, place + 0.4], [median(group.values)] * 2, color=INK, lw=1.3)
