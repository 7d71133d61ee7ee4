"""The papers' protocols by name: those that measure the shipped models, and those that train."""

from collections.abc import Callable, Mapping

from engine.errors import ResusError
from engine.evaluation.published import ablations, advice, comparisons
from engine.evaluation.published.protocol_inputs import ProtocolInputs
from engine.evaluation.published.results import ProtocolResults
from engine.support.files import json_bytes, write_atomically
from engine.support.progress import Progress, no_progress
from engine.training.published import learned_features, retraining

PROTOCOLS: Mapping[str, tuple[str, Callable[[ProtocolInputs, Progress], ProtocolResults]]] = {
    "compressions": ("Shock advice during compressions", comparisons.in_compressions),
    "clean": ("Shock advice on clean ECG, and by segment length", comparisons.on_clean_ecg),
    "real-cases": ("Shock advice over the real resuscitations", advice.on_real_cases),
    "ara": ("ara with and without each of its steps", ablations.ara_by_step),
    "rules": ("The rules, stage by stage", comparisons.rules_by_stage),
    "learned-features": ("What cnn-lstm has learned", learned_features.learned_features),
    "cross-validation": ("Five folds, during compressions", retraining.cross_validation),
    "repeated-splits": ("Splits of 80 to 20, on clean ECG", retraining.repeated_splits),
    "band-architectures": ("cnn-band by blocks, width and filters", retraining.band_architectures),
}


def protocols_named(name: str) -> list[str]:
    if name != "all" and name not in PROTOCOLS:
        known = ", ".join(PROTOCOLS)
        raise ResusError(f"There is no protocol {name!r}; choose from {known}, or all.")
    return list(PROTOCOLS) if name == "all" else [name]


def run_protocol(name: str, inputs: ProtocolInputs, progress: Progress = no_progress) -> str:
    """Writes NAME.md, NAME.json and any plots to the output folder, and gives the Markdown."""
    summary, run = PROTOCOLS[name]
    results = run(inputs, progress)
    text = f"## {summary}\n\n{results.markdown()}"
    write_atomically(inputs.out / f"{name}.md", text.encode())
    write_atomically(inputs.out / f"{name}.json", json_bytes(results))
    return text
