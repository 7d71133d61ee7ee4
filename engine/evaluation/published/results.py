"""What a protocol found, as tables that go to JSON and to Markdown."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import msgspec
import numpy as np

from engine.evaluation.markdown import markdown_table
from engine.evaluation.metrics import mean_share
from engine.evaluation.published import statistics
from engine.evaluation.published.scored_segments import Truth
from engine.published import METHODS
from engine.support.arrays import Mask

Cell = str | int | float | None
RATES = ("Se", "Sp", "Balanced", "PPV", "NPV")


class Goal(NamedTuple):
    name: str
    kinds: tuple[str, ...]  # the labels that stand in for it
    rate: int
    limit: int  # one-sided, 90%


AHA_GOALS = (
    Goal("Coarse VF", ("VF", "VF/VT"), 90, 87),
    Goal("Rapid VT", ("VT",), 75, 67),
    Goal("Perfusing", ("PR",), 99, 97),  # the goal is for normal sinus, which no label names
    Goal("Other organised", ("PEA/PR",), 95, 88),
    Goal("Asystole", ("AS",), 95, 92),
)


class ResultTable(msgspec.Struct, frozen=True):
    title: str
    header: list[str]
    rows: list[list[Cell]]

    def column(self, name: str) -> dict[str, float]:
        """The numbers in it, by the first cell of their row."""
        cells = ((str(row[0]), row[self.header.index(name)]) for row in self.rows)
        return {first: cell for first, cell in cells if isinstance(cell, int | float)}


class ProtocolResults(msgspec.Struct, frozen=True):
    notes: list[str]  # what was measured on
    tables: list[ResultTable]

    def markdown(self) -> str:
        parts = ["\n".join(self.notes)]
        for table in self.tables:
            rows = [[_text(cell) for cell in row] for row in table.rows]
            parts += [f"### {table.title}", markdown_table(table.header, rows)]
        return "\n\n".join(parts) + "\n"


def reported_with(*filters: str) -> dict[str, float]:
    """The papers' balanced accuracies, for the methods that use one of these filters."""
    return {n: m.reported for n, m in METHODS.items() if m.reported and m.filter.name in filters}


def rates_table(
    title: str, advised: Mapping[str, Mask], truth: Truth, published: Mapping[str, float]
) -> ResultTable:
    """The interval is by bootstrap over patients. The last column is the worst patient group."""
    shockable, (groups, patient) = truth.shockable, np.unique(truth.groups, return_inverse=True)
    rows: list[list[Cell]] = []
    for name, shocks in advised.items():
        limits = mean_share(patient, shocks == shockable, [shockable, ~shockable]).interval_95
        interval = None if limits is None else f"{limits[0]:.1f}-{limits[1]:.1f}"
        errors = np.bincount(patient[shocks != shockable], minlength=len(groups))
        worst = errors.argmax()
        most = f"{groups[worst]}: {errors[worst]} of {(patient == worst).sum()}"
        rates = statistics.rates(shocks, shockable)
        rows.append([name, *rates, interval, published.get(name), most if errors.any() else None])
    header = ["Method", *RATES, "Balanced, 95%", "Balanced, paper", "Most errors"]
    return ResultTable(title, header, rows)


def aha_table(title: str, advised: Mapping[str, Mask], truth: Truth) -> ResultTable:
    """A cell is the rate, then its one-sided 90% limit; a star marks one that meets both goals."""
    members = [np.isin(truth.kinds, goal.kinds) & ~truth.intermediate for goal in AHA_GOALS]
    rows: list[list[Cell]] = [
        ["Segments", *(int(member.sum()) for member in members)],
        ["AHA goal", *(f"{goal.rate} ({goal.limit})" for goal in AHA_GOALS)],
    ]
    for name, shocks in advised.items():
        rows.append([name])
        for goal, member in zip(AHA_GOALS, members, strict=True):
            right = (shocks == truth.shockable)[member]
            rate, limit = (
                statistics.per_cent(right),
                statistics.lower_limit(right.sum(), len(right)),
            )
            star = " *" if rate > goal.rate and limit >= goal.limit else ""
            rows[-1].append(f"{rate:.1f} ({limit:.1f}){star}" if len(right) else None)
    return ResultTable(title, ["Method", *(goal.name for goal in AHA_GOALS)], rows)


def mcnemar_table(
    title: str, advised: Mapping[str, Mask], truth: Truth, pairs: Iterable[tuple[str, str]]
) -> ResultTable:
    rows: list[list[Cell]] = []
    for first, second in pairs:
        a, b = (advised[name] == truth.shockable for name in (first, second))
        p_values = statistics.mcnemar(a, b), statistics.weighted_mcnemar(a, b, truth.shockable)
        wins = int((a & ~b).sum()), int((b & ~a).sum())
        lead, low, high = statistics.balanced_lead(a, b, truth.shockable, truth.groups)
        rows.append(
            [first, second, *wins, *map(p_text, p_values), lead, f"{low:.1f} to {high:.1f}"]
        )
    header = ["A", "B", "Only A right", "Only B right", "p", "p, weighted"]
    return ResultTable(title, [*header, "A's lead, balanced", "Lead, 95%"], rows)


def counted(truth: Truth) -> str:
    shockable = truth.shockable
    return (
        f"{shockable.sum()} shockable segments from {len(set(truth.groups[shockable]))} patient "
        f"groups, and {(~shockable).sum()} others from {len(set(truth.groups[~shockable]))}"
    )


def p_text(p_value: float) -> str:
    return "<0.001" if p_value < 0.001 else f"{p_value:.3f}"


def _text(cell: Cell) -> str:
    if isinstance(cell, float):
        return "-" if math.isnan(cell) else f"{cell:.1f}"
    return "-" if cell is None else str(cell)
