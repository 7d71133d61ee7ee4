"""The protocols by name."""

from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name

import msgspec

from engine.errors import ResusError
from engine.evaluation.papers.bench import Bench
from engine.evaluation.papers.findings import Findings
from engine.files import write_atomically
from engine.progress import Progress, no_progress

# Named, not imported: those that train need torch, which the others should not wait for.
_TABLE = {
    "compressions": ("comparisons:in_compressions", "Shock advice during compressions"),
    "clean": ("comparisons:on_clean_ecg", "Shock advice on clean ECG, and by segment length"),
    "real-cases": ("advice:on_real_cases", "Shock advice over the real resuscitations"),
    "ara": ("ablations:ara_by_step", "ara with and without each of its steps"),
    "rules": ("comparisons:rules_by_stage", "The rules, stage by stage"),
    "learned-features": ("learned:learned_features", "What cnn-lstm has learned"),
    "cross-validation": ("retraining:cross_validation", "Ten folds, during compressions"),
    "repeated-splits": ("retraining:repeated_splits", "Splits of 80 to 20, on clean ECG"),
    "band-architectures": (
        "retraining:band_architectures",
        "cnn-band by blocks, width and filters",
    ),
}
PROTOCOLS: Mapping[str, str] = {name: summary for name, (_, summary) in _TABLE.items()}


def run_protocol(
    name: str,
    data: Path,
    out: Path,
    repeats: int = 1,
    effort: float = 1.0,
    progress: Progress = no_progress,
) -> str:
    """Writes NAME.md, NAME.json and any plots to `out`, and gives the Markdown."""
    if name not in _TABLE:
        raise ResusError(f"There is no protocol {name!r}; choose from {', '.join(_TABLE)}.")
    return run_on(name, Bench(data, out, repeats, effort), progress)


def run_on(name: str, bench: Bench, progress: Progress = no_progress) -> str:
    function, summary = _TABLE[name]
    findings: Findings = resolve_name(f"{__package__}.{function}")(bench, progress)
    text = f"## {summary}\n\n{findings.markdown()}"
    write_atomically(bench.out / f"{name}.md", text.encode())
    figures = msgspec.json.format(msgspec.json.encode(findings))
    write_atomically(bench.out / f"{name}.json", figures + b"\n")
    return text
