"""The model card that lies beside every model's weights."""

from importlib.resources import files
from pathlib import Path
from string import Template

from engine.evaluation.annotator import Evaluation
from engine.evaluation.markdown import before_and_after, summary
from engine.rhythm.model import Description
from engine.support.files import write_atomically

CARD_FILE = "MODEL_CARD.md"
_REAL_ARTEFACT = "simulated, and real from vitabel's ZOLL and LIFEPAK cases"
_NO_REAL_ARTEFACT = "all simulated, as the data folder had no `cpr/`"


def write_card(folder: Path, description: Description, evaluation: Evaluation) -> None:
    training = description.training
    fields = {
        **training,
        "common_steps": training["steps"][0],
        "member_steps": training["steps"][1],
        "artefact": _REAL_ARTEFACT if training["real_artefact"] else _NO_REAL_ARTEFACT,
        "figures": summary(evaluation, "###"),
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
        "figures": summary(after, "###"),
    }
    _write(folder, "tuned-card.md", fields)


def _write(folder: Path, template: str, fields: dict[str, object]) -> None:
    text = (files("resources") / "models" / "templates" / template).read_text(encoding="utf-8")
    write_atomically(folder / CARD_FILE, Template(text).substitute(fields).encode())
