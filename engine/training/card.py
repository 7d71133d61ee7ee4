"""The model card that lies beside every model's weights."""

from importlib.resources import files
from pathlib import Path
from string import Template

from engine.evaluation.annotator import Evaluation
from engine.evaluation.markdown import before_and_after, report
from engine.rhythm.model import Description
from engine.support.files import write_atomically

CARD_FILE = "MODEL_CARD.md"


def write_card(folder: Path, description: Description, evaluation: Evaluation) -> None:
    stretches = description.training["real_artefact"] or ["none: the data folder had no `cpr/`"]
    fields = {
        **description.training,
        "steps": " and ".join(map(str, description.training["steps"])),
        "real_artefact": "\n".join(f"  - {stretch}" for stretch in stretches),
        "in_pauses": description.calibration.in_pauses,
        "in_compressions": description.calibration.in_compressions,
        "figures": report(evaluation, "###").rstrip(),
    }
    _write(folder, "card.md", fields)


def write_tuned_card(
    folder: Path, description: Description, before: Evaluation, after: Evaluation
) -> None:
    """It names no case, as a model may be passed on."""
    public = description.training["with_public_data"]
    fields = {
        **description.training,
        "other_half": "public ECG and simulation" if public else "simulation alone",
        "change": before_and_after(before, after),
        "figures": report(after, "###").rstrip(),
    }
    _write(folder, "tuned-card.md", fields)


def _write(folder: Path, template: str, fields: dict[str, object]) -> None:
    text = (files("resources") / "models" / "templates" / template).read_text(encoding="utf-8")
    write_atomically(folder / CARD_FILE, Template(text).substitute(fields).encode())
