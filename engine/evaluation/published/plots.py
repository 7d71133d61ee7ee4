"""Plots of the results. None shows a signal."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from engine.evaluation.published.results import ResultTable
from engine.support.arrays import Floats, Mask
from engine.support.files import replacing

_OURS, _PAPER, _DEFAULT = "#0072b2", "#555555", "#d55e00"


def beside_the_papers(path: Path, tables: Sequence[ResultTable]) -> None:
    """Each method's balanced accuracy with its interval, and its paper's, from `rates_table`s."""
    with _panels(path, len(tables)) as panels:
        for axes, table in zip(panels, tables, strict=True):
            ours, paper = table.column("Balanced"), table.column("Balanced, paper")
            for row, cells in enumerate(table.rows):
                name, interval = str(cells[0]), cells[table.header.index("Balanced, 95%")]
                colour = _DEFAULT if name == "default" else _OURS
                if isinstance(interval, str):
                    axes.plot([float(end) for end in interval.split("-")], [row] * 2, color=colour)
                axes.plot(ours[name], row, "o", color=colour, label=None if row else "Here")
            rows = [list(ours).index(name) for name in paper]
            axes.plot(list(paper.values()), rows, "x", color=_PAPER, label="Paper, on its own data")
            axes.set_yticks(range(len(ours)), list(ours))
            axes.set(
                title=table.title, xlabel="Balanced accuracy (%)", ylim=(len(ours) - 0.5, -0.5)
            )
        panels[0].figure.legend(
            *panels[0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=2,
            frameon=False,
        )


def lines(path: Path, tables: Sequence[ResultTable], columns: Sequence[str]) -> None:
    """A panel for each table, and a line for each column, over the table's first."""
    with _panels(path, len(tables), same_scale=True) as panels:
        for axes, table in zip(panels, tables, strict=True):
            steps = [str(row[0]) for row in table.rows]
            for name, colour in zip(columns, (_OURS, _PAPER, _DEFAULT), strict=False):
                values = table.column(name)
                positions = [steps.index(step) for step in values]
                axes.plot(positions, list(values.values()), "o-", color=colour, label=name)
            axes.set_xticks(range(len(steps)), steps)
            axes.set(title=table.title, xlabel=table.header[0])
        panels[0].set_ylabel("%")
        panels[0].legend(frameon=False)


def bars(path: Path, tables: Sequence[ResultTable], column: str) -> None:
    with _panels(path, len(tables), same_scale=True) as panels:
        for axes, table in zip(panels, tables, strict=True):
            values = table.column(column)
            colours = [_DEFAULT if name == "default" else _OURS for name in values]
            axes.bar_label(
                axes.barh(list(values), list(values.values()), color=colours), fmt="%.1f"
            )
            axes.set(title=table.title, xlabel=f"{column} (%)", xlim=(0, 105))
        panels[0].invert_yaxis()


def maps(path: Path, points: Mapping[str, Floats], shockable: Mask) -> None:
    with _panels(path, len(points)) as panels:
        for axes, (title, positions) in zip(panels, points.items(), strict=True):
            x, y = positions.T
            axes.scatter(x[~shockable], y[~shockable], 4, color=_OURS, label="Not shockable")
            axes.scatter(x[shockable], y[shockable], 4, color=_DEFAULT, label="Shockable")
            axes.set(title=title, xticks=[], yticks=[])
        panels[0].legend(markerscale=3)


@contextmanager
def _panels(path: Path, count: int, same_scale: bool = False) -> Iterator[list[Axes]]:
    figure = Figure((min(2 + 3.6 * count, 10), 3.3), layout="constrained")
    panels = list(figure.subplots(1, count, sharey=same_scale, squeeze=False)[0])
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e6e6")
        axes.set_axisbelow(True)
    yield panels
    with replacing(path) as stream:
        figure.savefig(stream, format="png", dpi=100)
