"""The comparison as a figure, two journal columns wide. It names neither patient nor file."""

import io
import string
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from engine.analysis.filter_comparison import (
    TOP_HZ,
    Output,
    Spectra,
    offered,
    settings_text,
    spectra,
)
from engine.analysis.pipeline import Analysis
from engine.display.legend import RHYTHM_COLOURS
from engine.errors import FileError
from engine.events import EventKind
from engine.export.earlier_results import FIGURE_CREATOR
from engine.export.keeping import write_results
from engine.labels import Timeline
from engine.recording import Channel
from engine.signals.traces import cropped
from engine.spans import Span
from workbench.window.comparison.spectrum import PAUSE_COLOUR
from workbench.window.drawing.theme import LIGHT

FORMATS = ("png", "svg", "pdf")
_WIDTH_IN, _TRACE_IN = 7.2, 0.72
_STYLE: dict[Any, Any] = {
    "font.size": 7,
    "axes.titlesize": 7,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titlepad": 3,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.major.width": 0.5,
    "ytick.major.width": 0.5,
    "xtick.major.size": 2,
    "ytick.major.size": 2,
    "lines.linewidth": 0.6,
    "pdf.fonttype": 42,  # journals ask for text that stays text
    "svg.fonttype": "none",
}


def save_figure(
    path: Path, analysis: Analysis, outputs: Sequence[Output], view: Span, *, with_removed: bool
) -> tuple[str, ...]:
    """Says where it kept a file that was in the way."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise FileError(path, "must end in .png, .svg or .pdf")
    stream, about = io.BytesIO(), {"Creator": FIGURE_CREATOR}
    with matplotlib.rc_context(_STYLE):
        figure = _figure(analysis, outputs, view, with_removed)
        figure.savefig(stream, format=kind, dpi=600, metadata=about)
    return write_results({path: stream.getvalue()})


def _figure(
    analysis: Analysis, outputs: Sequence[Output], view: Span, with_removed: bool
) -> Figure:
    each = 2 if with_removed else 1
    count = 1 + each * len(outputs)
    figure = Figure(
        (_WIDTH_IN, 0.5 + count * _TRACE_IN + 0.35 * len(outputs)), layout="constrained"
    )
    grid = figure.add_gridspec(count, 2, width_ratios=(3.3, 1))
    traces = [figure.add_subplot(grid[row, 0]) for row in range(count)]
    shown = [analysis.recording.ecg, *(output.filtered for output in outputs)]
    limits_mv = _limits_mv([*shown, *(output.removed for output in outputs if with_removed)], view)
    for axes in traces:
        _prepare(axes, analysis, view, limits_mv, last=axes is traces[-1])

    _trace(traces[0], analysis.recording.ecg, view, LIGHT.trace, "ECG")
    title = "Simulated ECG" if analysis.recording.simulated else "ECG as recorded"
    traces[0].set_title(f"A   {title}")
    labels, beside = offered(analysis.recording), []
    for number, output in enumerate(outputs):
        row, measured = 1 + each * number, spectra(analysis, output, view)
        settings = settings_text(output.choice)
        title = labels[output.choice.name] + (f" ({settings})" if settings else "")
        letter = string.ascii_uppercase[number + 1]
        traces[row].set_title(f"{letter}   {title}", pad=13 if output.suggestions else 3)
        _trace(traces[row], output.filtered, view, LIGHT.filtered_trace, "Filtered")
        _rhythms(traces[row], output.suggestions or (), view)
        if with_removed:
            _trace(traces[row + 1], output.removed, view, LIGHT.doubt, "Removed")
        beside.append(figure.add_subplot(grid[row : row + each, 1]))
        _spectrum(beside[-1], measured)
    beside[-1].set_xlabel("Frequency (Hz)")
    _key(figure.add_subplot(grid[0, 1]), [traces[0], *beside])
    return figure


def _limits_mv(channels: Sequence[Channel], view: Span) -> tuple[float, float]:
    samples = np.concatenate([cropped(channel, view).samples for channel in channels])
    samples = np.append(samples[np.isfinite(samples)], (-0.25, 0.25))
    margin = 0.05 * float(np.ptp(samples))
    return float(samples.min()) - margin, float(samples.max()) + margin


def _prepare(
    axes: Axes, analysis: Analysis, view: Span, limits_mv: tuple[float, float], *, last: bool
) -> None:
    axes.set(xlim=view, ylim=limits_mv, xlabel="Time (s)" if last else "")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.tick_params(labelbottom=last)
    for span in analysis.compressions.spans:
        if span.overlap_s(view):
            axes.axvspan(*span, color="#eef1f5", linewidth=0, label="Compressions")
    shock = EventKind.SHOCK
    for time_s in analysis.recording.shocks_s:
        if view.start_s <= time_s <= view.end_s:
            axes.axvline(
                time_s, color=shock.colour(LIGHT.muted), linewidth=1, label=shock.traits.label
            )


def _trace(axes: Axes, channel: Channel, view: Span, colour: str, name: str) -> None:
    part = cropped(channel, view)
    axes.plot(part.times_s(), part.samples, color=colour)
    axes.set_ylabel(f"{name}\n(mV)")


def _rhythms(axes: Axes, timeline: Timeline, view: Span) -> None:
    """A strip above the trace."""
    above = axes.get_xaxis_transform()
    for segment in timeline:
        start_s, end_s = max(segment.start_s, view.start_s), min(segment.end_s, view.end_s)
        if end_s <= start_s:
            continue
        colour = RHYTHM_COLOURS[segment.rhythm]
        axes.axvspan(
            start_s, end_s, 1.02, 1.2, color=colour, alpha=0.35, linewidth=0, clip_on=False
        )
        share = (end_s - start_s) / view.duration_s
        text = segment.display_label.replace("UNCERTAIN", "?")
        if share > 0.3:
            text = f"Suggested: {text}"
        if share > 0.05:
            axes.text(
                (start_s + end_s) / 2, 1.1, text, transform=above, ha="center", va="center", size=6
            )


def _spectrum(axes: Axes, measured: Spectra) -> None:
    for line, style in (
        (measured.before, {"color": "#9aa1ab", "label": "As recorded"}),
        (measured.pause, {"color": PAUSE_COLOUR, "linestyle": "--", "label": "Nearest pause"}),
        (measured.after, {"color": LIGHT.filtered_trace, "linewidth": 0.8, "label": "Filtered"}),
    ):
        if line is not None:
            axes.plot(line.hz, line.power_db)[0].set(**style)
    for hz in measured.harmonics_hz:
        axes.axvline(
            hz, color=LIGHT.doubt, linestyle=":", linewidth=0.5, label="Compression harmonics"
        )
    axes.set(xlim=(0, TOP_HZ), ylim=measured.limits_db, ylabel="dB re 1 mV²/Hz")
    axes.set_xticks(np.arange(0, TOP_HZ + 1, 5))
    axes.set_title(measured.power_text, weight="normal")


def _key(axes: Axes, described: Sequence[Axes]) -> None:
    axes.set_axis_off()
    handles: dict[str, Artist] = {}
    for one in described:
        artists, names = one.get_legend_handles_labels()
        handles.update(zip(names, artists, strict=True))
    if handles:
        key = axes.legend(
            list(handles.values()), list(handles), loc="center", frameon=False, labelspacing=0.25
        )
        key.set_in_layout(False)
