"""The plots of rhythm against time: each case, the prevalence, and transition intensities."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from engine.display.legend import RHYTHM_COLOURS
from engine.labels import CLASSES, Rhythm
from engine.measures.dynamics import Stay, nelson_aalen, prevalence
from engine.report.glance.digest import Course
from engine.report.glance.plot import (
    TIME_TITLE,
    WIDTH,
    Area,
    Plot,
    minutes_axis,
    rhythm_keys,
    rhythm_name,
    shortened,
)
from engine.report.glance.study import Study
from engine.report.glance.wording import counted
from engine.report.pdf.colours import INK, MUTED
from engine.report.pdf.lanes import ink_on
from engine.support.arrays import Floats

_NONE = "No case holds a resuscitation."
_STACK = (Rhythm.VF, Rhythm.VT, Rhythm.PEA, Rhythm.AS, Rhythm.PR, Rhythm.UNCERTAIN)
_TALLEST_BAR, _ALL_BARS, _NAMED_BAR = 5.0, 190.0, 2.3  # mm
_LETTER = 1.5  # mm, at 6 points
_STEPS = 900
_KEY_ROW = 0.085  # of a panel's height
_DASHES = {
    Rhythm.AS: (),
    Rhythm.PEA: (5, 1),
    Rhythm.PR: (3, 1, 1, 1),
    Rhythm.VF: (1, 0.8),
    Rhythm.VT: (2.5, 1),
}


def cases_plot(study: Study) -> Plot:
    name, title = "cases", "Each case"
    if not study.courses:
        return Plot(name, title, _NONE)
    order = [*_STACK, None]
    named = [(case.name, case.course) for case in study.cases if case.course]
    named.sort(key=lambda one: (order.index(one[1].first_rhythm), one[1].resuscitation_s))
    caption = f"The rhythms and shocks of {_of_cases(study)}, sorted by first rhythm and length."
    if longer := sum(course.recorded_s > study.horizon_s for course in study.courses):
        caption += f" The axis ends before {counted(longer, 'recording')}."
    bar = min(_TALLEST_BAR, _ALL_BARS / len(named))
    draw = partial(_draw_cases, named, study.horizon_s, bar)
    return Plot(name, title, caption, draw, bar * len(named) + 17)


def prevalence_plot(study: Study) -> Plot:
    name, title = "prevalence", "Prevalence of each rhythm"
    caption = (
        f"The share in each rhythm, of {_of_cases(study)}. White is the share whose recording "
        f"has ended. Unreadable time of up to {study.definitions.bridged_s:g} s counts as the "
        "rhythm before it."
    )
    if not study.courses:
        return Plot(name, title, _NONE)
    return Plot(name, title, caption, partial(_draw_prevalence, study), 72)


def intensities_plot(study: Study) -> Plot:
    name, title = "intensities", "Transition intensities"
    stays = _stays(study)
    left = {s.rhythm for s in stays if s.next_rhythm and 0 < s.end_s <= study.horizon_s}
    if not left:
        return Plot(name, title, "No rhythm changed." if study.courses else _NONE)
    caption = (
        f"Nelson-Aalen estimates from {_of_cases(study)}: the running sum of transitions over "
        "patients at risk, so a steep curve is a frequent transition. In brackets is the number "
        "of transitions shown. Late steps rest on few patients."
    )
    panels = [rhythm for rhythm in _STACK if rhythm in left]
    draw = partial(_draw_intensities, stays, panels, study.horizon_s)
    return Plot(name, title, caption, draw, 48 * (1 + (len(panels) > 3)) + 4)


def _of_cases(study: Study) -> str:
    without = len(study.cases) - len(study.courses)
    text = counted(len(study.courses), "case")
    return f"{text} (not the {without} without a resuscitation)" if without else text


def _stays(study: Study) -> list[Stay]:
    return [stay for course in study.courses for stay in course.stays]


def _draw_cases(named: list[tuple[str, Course]], end_s: float, bar: float, area: Area) -> None:
    names = [shortened(name, 20) for name, _ in named] if bar >= _NAMED_BAR else []
    left = max(12.0, 3 + 1.15 * _LETTER * max(map(len, names), default=0))
    width, half = WIDTH - left - 3, 0.41 if names else 0.5
    axes = area.axes(left, 7, width, bar * len(named))
    for rhythm in _STACK:
        runs = [
            (row, start_s / 60, min(stop_s, end_s) / 60)
            for row, (_, course) in enumerate(named, 1)
            for one, (start_s, stop_s) in course.runs
            if one is rhythm and start_s < end_s
        ]
        boxes = [[(a, y - half), (b, y - half), (b, y + half), (a, y + half)] for y, a, b in runs]
        colour = RHYTHM_COLOURS[rhythm]
        axes.add_collection(PolyCollection(boxes, facecolors=colour, lw=0, antialiased=False))
        for row, start, stop in runs if names and rhythm in CLASSES else ():
            if (stop - start) * 60 / end_s * width > _LETTER * (len(rhythm) + 2):
                style = {"ha": "center", "va": "center_baseline", "color": ink_on(rhythm)}
                axes.text((start + stop) / 2, row, rhythm.value, style, size=min(6, 2.2 * bar))
    shocks = [(at_s / 60, row) for row, (_, c) in enumerate(named, 1) for at_s in c.shocks_s]
    size = float(np.clip(1.2 * bar, 2, 5))
    mark = {"ls": "none", "marker": "D", "mfc": INK, "mec": "white"}
    axes.plot(*np.reshape(shocks, (-1, 2)).T, ms=size, mew=size / 8, **mark)  # type: ignore[arg-type]
    minutes_axis(axes, end_s)
    axes.set(ylim=(len(named) + 0.5, 0.5), xlabel=TIME_TITLE)
    if names:
        axes.set_yticks(range(1, len(names) + 1), names, size=6)
        axes.tick_params(axis="y", length=0)
    else:
        axes.set_ylabel("Cases")
    shock = Line2D([], [], ls="none", marker="D", color=INK, ms=3.5, label="Shock")
    area.legend(left, 1.5, [*rhythm_keys(_STACK), shock])


def _draw_prevalence(study: Study, area: Area) -> None:
    edges_s = np.linspace(0, study.horizon_s, _STEPS + 1)
    ends_s = [course.recorded_s for course in study.courses]
    shares = prevalence(_stays(study), ends_s, (edges_s[:-1] + edges_s[1:]) / 2)
    axes, below = area.axes(14, 7, WIDTH - 17, 55), np.zeros(_STEPS)
    for rhythm in _STACK:
        above = below + 100 * shares[rhythm]
        colour = RHYTHM_COLOURS[rhythm]
        axes.stairs(above, edges_s / 60, baseline=below, fill=True, color=colour, lw=0)
        _name_band(axes, rhythm, edges_s / 60, below, above)
        below = above
    minutes_axis(axes, study.horizon_s)
    axes.set(ylim=(0, 100), xlabel=TIME_TITLE, ylabel="Cases (%)")
    ended = Patch(facecolor="white", edgecolor=MUTED, lw=0.5, label="Recording ended")
    area.legend(14, 1.5, [*rhythm_keys(_STACK), ended])


def _name_band(axes: Axes, rhythm: Rhythm, edges: Floats, below: Floats, above: Floats) -> None:
    """Where it has most room, so that colour is not the only key."""
    name = rhythm_name(rhythm)
    reach = round(_STEPS * _LETTER * (len(name) + 3) / WIDTH)
    floor = np.lib.stride_tricks.sliding_window_view(below, reach).max(axis=1)
    room = np.lib.stride_tricks.sliding_window_view(above, reach).min(axis=1) - floor
    if room[at := int(room.argmax())] > 5:
        x, y = edges[at + reach // 2], floor[at] + room[at] / 2
        axes.text(x, y, name, color=ink_on(rhythm), weight="bold", ha="center", va="center")


def _draw_intensities(stays: list[Stay], panels: list[Rhythm], end_s: float, area: Area) -> None:
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    step = (WIDTH - 4) / max(columns, 2)
    for place, before in enumerate(panels):
        row, column = divmod(place, columns)
        axes = area.axes(14 + column * step, 6 + 48 * row, step - 12, 36)
        for after in (one for one in _STACK if one in CLASSES and one is not before):
            if (curve := nelson_aalen(stays, before, after, end_s)).transitions:
                last_s = min(max(s.end_s for s in stays if s.rhythm is before), end_s)
                axes.plot(
                    np.array([0, *curve.times_s, last_s]) / 60,
                    [0, *curve.cumulative, curve.cumulative[-1]],
                    drawstyle="steps-post",
                    color=RHYTHM_COLOURS[after],
                    ls=(0, _DASHES[after]) if _DASHES[after] else "-",
                    lw=1.3,
                    label=f"to {after} ({curve.transitions})",
                )
        minutes_axis(axes, end_s, 5)
        below_key = 1 - _KEY_ROW * len(axes.lines)
        axes.set(ylim=(0, axes.get_ylim()[1] / below_key), title=f"From {before}")
        axes.set_ylabel("Cumulative intensity" * (column == 0))
        axes.legend(
            loc="upper left", handlelength=2.4, borderaxespad=0.2, labelspacing=0.25, fontsize=6.5
        )
    middle, rows = 8 + columns * step / 2, 1 + (len(panels) > 3)
    area.text(middle, 48 * rows + 1.5, TIME_TITLE, ha="center")
