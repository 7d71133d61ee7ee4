"""An evaluation as Markdown, which also reads well in a terminal."""

from collections.abc import Callable, Mapping, Sequence

from engine.evaluation.annotator import Evaluation
from engine.evaluation.metrics import Classes, Figure, Scores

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


def report(evaluation: Evaluation, heading: str = "##") -> str:
    named = evaluation.scores.items()
    parts = [
        f"Method `{evaluation.method}`, model `{evaluation.model_version}`, "
        f"filter `{evaluation.filter}`.",
        "\n".join(evaluation.notes),
        "Figures are per cent of seconds, with a 95% interval by bootstrap over patients.\n"
        "PEA and PR are one class unless it says otherwise. UNCERTAIN counts as a miss.",
        _figures(evaluation, _HEADLINES),
        _figures(evaluation, _FIVE_CLASSES),
        f"{heading} Confidence",
        "The least confident fifth is ranked twice: with PEA and PR as one class, and by the\n"
        "rows' own confidence, which also holds the doubt between those two.",
        markdown_table(
            ["", "Calibration error", "Errors in the least confident fifth", "The same, by rows"],
            [
                [
                    name,
                    _number(scores.calibration_error),
                    _number(scores.errors_in_doubtful_fifth),
                    _number(scores.errors_in_doubtful_fifth_of_rows),
                ]
                for name, scores in named
            ],
        ),
    ]
    for name, scores in named:
        parts += [
            f"{heading} {name}",
            _confusion(scores.five),
            _merged(scores),
            _calibration(scores),
        ]
    return "\n\n".join(parts) + "\n"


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


def _merged(scores: Scores) -> str:
    return f"PEA and PR as one class: sensitivity {_figure(scores.merged.sensitivity[1])}."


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


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:.1f}"
