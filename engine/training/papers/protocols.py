"""The papers' protocols by name: those that measure the shipped models, and those that train."""

from collections.abc import Callable, Mapping
from pathlib import Path

import msgspec

from engine.errors import ResusError
from engine.evaluation.papers import ablations, advice, comparisons
from engine.evaluation.papers.bench import Bench
from engine.evaluation.papers.findings import Findings
from engine.files import write_atomically
from engine.progress import Progress, no_progress
from engine.training.papers import learned, retraining

PROTOCOLS: Mapping[str, tuple[str, Callable[[Bench, Progress], Findings]]] = {
    "compressions": ("Shock advice during compressions", comparisons.in_compressions),
    "clean": ("Shock advice on clean ECG, and by segment length", comparisons.on_clean_ecg),
    "real-cases": ("Shock advice over the real resuscitations", advice.on_real_cases),
    "ara": ("ara with and without each of its steps", ablations.ara_by_step),
    "rules": ("The rules, stage by stage", comparisons.rules_by_stage),
    "learned-features": ("What cnn-lstm has learned", learned.learned_features),
    "cross-validation": ("Ten folds, during compressions", retraining.cross_validation),
    "repeated-splits": ("Splits of 80 to 20, on clean ECG", retraining.repeated_splits),
    "band-architectures": ("cnn-band by blocks, width and filters", retraining.band_architectures),
}


def run_protocol(
    name: str,
    data: Path,
    out: Path,
    repeats: int = 1,
    effort: float = 1.0,
    progress: Progress = no_progress,
) -> str:
    """Writes NAME.md, NAME.json and any plots to `out`, and gives the Markdown."""
    if name not in PROTOCOLS:
        raise ResusError(f"There is no protocol {name!r}; choose from {', '.join(PROTOCOLS)}.")
    return run_on(name, Bench(data, out, repeats, effort), progress)


def run_on(name: str, bench: Bench, progress: Progress = no_progress) -> str:
    summary, run = PROTOCOLS[name]
    findings = run(bench, progress)
    text = f"## {summary}\n\n{findings.markdown()}"
    write_atomically(bench.out / f"{name}.md", text.encode())
    figures = msgspec.json.format(msgspec.json.encode(findings))
    write_atomically(bench.out / f"{name}.json", figures + b"\n")
    return text
