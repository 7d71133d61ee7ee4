"""The plots of how far the labels can be trusted: agreement, and the blind check."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from engine.display.clock import duration_text
from engine.report.glance.plot import Area, Plot, rhythm_name, shortened
from engine.report.glance.study import Study
from engine.report.glance.wording import counted, per_cent
from engine.report.pdf.colours import FILTERED, INK, MUTED, RULE
from engine.review.blind_check import CheckResult
from engine.review.study.agreement import RHYTHMS, Agreement

_ROW = 6.0  # mm
_PAIRS_SHOWN = 6


def agreement_plot(study: Study) -> Plot:
    name, title = "agreement", "Agreement between reviewers"
    if not study.pairs:
        return Plot(name, title, "No time has been reviewed by two people.")
    caption = (
        f"Minutes of each pair of labels, in the time that two people reviewed in "
        f"{counted(study.compared, 'case')}, shaded by the share of the row. The first reviewer "
        "is the earlier by name. Two people always agree on a gap, and on a suggestion that both "
        "accept unseen, so Cohen's kappa is also given without such time."
    )
    return Plot(name, title, caption, partial(_draw_agreement, study), 66)


def checks_plot(study: Study) -> Plot:
    name, title = "checks", "The blind check"
    rows = {shortened(one.reviewer, 18): one.result for one in study.checks if one.result.interval}
    if not rows:
        return Plot(name, title, "No blind check has been made, so the error rate is unknown.")
    if len(rows) > 1 and study.check.interval:
        rows["The reviews shown here"] = study.check
    caption = (
        "The estimated share of the unseen time that is labelled wrongly, with its 95% interval. "
        "It comes from random strips that each reviewer read again with the label hidden."
    )
    return Plot(name, title, caption, partial(_draw_checks, rows), _ROW * len(rows) + 16)


def _draw_agreement(study: Study, area: Area) -> None:
    total = study.agreement
    minutes = total.confusion_s / 60
    shares = minutes / minutes.sum(axis=1, keepdims=True).clip(min=1e-12)
    axes, edges = area.axes(22, 2, 63, 54), np.arange(len(RHYTHMS) + 1) - 0.5
    axes.pcolormesh(edges, edges, shares, cmap="Blues", vmin=0, vmax=1.1, ec="white", lw=0.8)
    for (row, column), amount in np.ndenumerate(minutes):
        text = "<0.1" if amount < 0.05 else f"{amount:.{int(amount < 99.95)}f}"
        ink = "white" if shares[row, column] > 0.6 else INK
        axes.text(column, row, text * bool(amount), color=ink, ha="center", va="center", size=6.5)
    names = [rhythm_name(rhythm) for rhythm in RHYTHMS]
    axes.set_xticks(range(len(names)), names, size=6.5)
    axes.set_yticks(range(len(names)), names, size=6.5)
    axes.set(xlabel="Second reviewer", ylabel="First reviewer", ylim=(edges[-1], edges[0]))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    _draw_kappas(area, study)


def _draw_kappas(area: Area, study: Study) -> None:
    total = study.agreement
    rows: list[tuple[str, Agreement]] = [
        ("All of the time", total),
        ("Readable to both", total.readable),
        ("Seen by both", total.seen),
    ]
    if len(study.pairs) > 1:
        pairs = sorted(study.pairs.items(), key=lambda one: -one[1].compared_s)[:_PAIRS_SHOWN]
        rows += ((", ".join(shortened(n, 9) for n in names), one) for names, one in pairs)
    for x, title in ((144, "Time"), (162, "Agreement"), (176, "Kappa")):
        area.text(x, 5, title, color=MUTED, ha="right")
    for row, (name, found) in enumerate(rows):
        y, compared = 11 + 5.2 * row + 2.5 * (row > 2), found.share is not None
        area.text(95, y, name)
        area.text(144, y, duration_text(found.compared_s) if compared else "none", ha="right")
        area.text(162, y, "–" if found.share is None else per_cent(found.share), ha="right")
        area.text(176, y, "–" if found.kappa is None else f"{found.kappa:.2f}", ha="right")


def _draw_checks(rows: Mapping[str, CheckResult], area: Area) -> None:
    axes = area.axes(36, 5, 72, _ROW * len(rows))
    for x, title in ((148, "Wrong (95% interval)"), (178, "Strips that differed")):
        area.text(x, 2.5, title, color=MUTED, ha="right")
    for row, result in enumerate(rows.values()):
        assert result.error_rate is not None
        assert result.interval is not None
        (low, high), y = result.interval, 5 + _ROW * (row + 0.5)
        axes.plot([100 * low, 100 * high], [row, row], color=FILTERED)
        axes.plot(100 * result.error_rate, row, "o", color=FILTERED, ms=4.5, clip_on=False)
        area.text(148, y, f"{result.error_rate:.1%} ({low:.1%} to {high:.1%})", ha="right")
        area.text(178, y, f"{result.wrong} of {result.strips}", ha="right")
    axes.set_yticks(range(len(rows)), list(rows))
    axes.set(xlim=(0, None), ylim=(len(rows) - 0.5, -0.5), xlabel="Unseen time that is wrong (%)")
    axes.tick_params(axis="y", length=0, pad=6)
    axes.grid(axis="x", color=RULE, lw=0.4)
