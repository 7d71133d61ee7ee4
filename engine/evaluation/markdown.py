"""An evaluation as Markdown, which also reads well in a terminal."""

from collections.abc import Callable, Mapping, Sequence

from engine.evaluation.annotator import Evaluation
from engine.evaluation.metrics import MERGED, Classes, Figure, Patient, Scores

_HEADLINES: Mapping[str, Callable[[Scores], Figure]] = {
    "Mean sensitivity": lambda scores: scores.merged.mean_sensitivity,
    "Shock Se": lambda scores: scores.shock_sensitivity,
    "Shock Sp": lambda scores: scores.shock_specificity,
    "Seconds right": lambda scores: scores.merged.right,
}
_FIVE_CLASSES: Mapping[str, Callable[[Scores], Figure]] = {
    "Mean sensitivity, 5 classes": lambda scores: scores.five.mean_sensitivity,
    "Seconds right, 5 classes": lambda scores: scores.five.right,
}
_TRUST: Mapping[str, Callable[[Scores], str]] = {
    "Live ECG called AS, s in 6 h": lambda scores: _number(scores.live_as_asystole_s_in_6_h),
    "PEA/PR called AS, VF or VT": lambda scores: _number(
        scores.organised_as_asystole_or_shockable.value, 2
    ),
    "Invented compressions": lambda scores: _number(scores.invented_compressions.value, 2),
    "Errors in the least sure fifth": lambda scores: _number(scores.errors_in_doubtful_fifth),
    "The same by five classes": lambda scores: _number(scores.errors_in_doubtful_fifth_of_rows),
    "Wrong at confidence 0.9": lambda scores: _number(scores.wrong_when_sure.value),
}


def report(evaluation: Evaluation, heading: str = "##") -> str:
    """The summary, and then each protocol's confusions and calibration."""
    parts = [summary(evaluation, heading), _figures(evaluation, _FIVE_CLASSES)]
    for name, scores in evaluation.scores.items():
        parts += [f"{heading} {name}", _confusion(scores.five), _calibration(scores)]
    return "\n\n".join(parts) + "\n"


def summary(evaluation: Evaluation, heading: str = "##") -> str:
    named = evaluation.scores.items()
    by_rhythm = [[name, *map(_figure, scores.merged.sensitivity)] for name, scores in named]
    worst = [
        [name, "; ".join(map(_patient, scores.worst_patients[:3]))]
        for name, scores in named
        if max(scores.merged.patients) > 1 and scores.worst_patients
    ]
    parts = [
        f"Method `{evaluation.method}`, model `{evaluation.model_version}`, "
        f"filter `{evaluation.filter}`.",
        "\n".join(evaluation.notes),
        "Figures are per cent of seconds, with a 95% interval by bootstrap over patients.\n"
        "PEA and PR are one class unless it says otherwise. UNCERTAIN counts as a miss.",
        _figures(evaluation, _HEADLINES),
        f"{heading} Sensitivity by rhythm",
        markdown_table(["", *MERGED], by_rhythm),
        *[
            f"{heading} The patients that cost the most",
            markdown_table(["", "Group, and how much of its rhythm is right"], worst),
        ]
        * bool(worst),
        f"{heading} Gross errors and confidence",
        markdown_table(
            ["", *_TRUST],
            [[name, *(text(scores) for text in _TRUST.values())] for name, scores in named],
        ),
    ]
    if evaluation.invariance:
        rows = [
            [name, str(one.strips), _figure(one.held), _figure(one.held_or_less_sure)]
            for name, one in evaluation.invariance.items()
        ]
        parts += [
            f"{heading} Changes that should not matter",
            "Per cent of strips, whose label is asystole, organised or shockable.",
            markdown_table(["", "Strips", "Label held", "Held, or less sure"], rows),
        ]
    return "\n\n".join(parts)


def before_and_after(before: Evaluation, after: Evaluation) -> str:
    rows = [
        [f"{name}: {label}", _figure(pick(before.scores[name])), _figure(pick(scores))]
        for name, scores in after.scores.items()
        for label, pick in {**_HEADLINES, **_FIVE_CLASSES}.items()
        if name in before.scores and pick(scores).value is not None
    ]
    return markdown_table(["Per cent of seconds", "Before", "After"], rows)


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [header, ["-" * width for width in widths], *rows]
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


def _figures(evaluation: Evaluation, columns: Mapping[str, Callable[[Scores], Figure]]) -> str:
    rows = [
        [name, *(_figure(pick(scores)) for pick in columns.values())]
        for name, scores in evaluation.scores.items()
    ]
    return markdown_table(["", *columns], rows)


def _confusion(classes: Classes) -> str:
    rows = [
        [name, *map(str, seconds), str(patients), _figure(sensitivity)]
        for name, seconds, patients, sensitivity in zip(
            classes.names, classes.confusion, classes.patients, classes.sensitivity, strict=True
        )
        if patients
    ]
    header = ["Seconds of", *(f"as {name}" for name in classes.names), "as UNCERTAIN"]
    return markdown_table([*header, "Patients", "Sensitivity"], rows)


def _patient(one: Patient) -> str:
    return f"{one.group}: {one.right:.0f}% of {one.seconds} s {one.rhythm}, else {one.mistaken_for}"


def _calibration(scores: Scores) -> str:
    bins = scores.calibration
    return markdown_table(
        ["Confidence up to", *(f"{one.up_to:g}" for one in bins)],
        [
            ["Seconds", *(str(one.seconds) for one in bins)],
            ["Mean confidence", *(_number(one.confidence) for one in bins)],
            ["Right", *(_number(one.right) for one in bins)],
        ],
    )


def _figure(figure: Figure) -> str:
    if figure.interval_95 is None:
        return _number(figure.value)
    low, high = figure.interval_95
    return f"{_number(figure.value)} ({low:.1f}-{high:.1f})"


def _number(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{value:.{decimals}f}"
