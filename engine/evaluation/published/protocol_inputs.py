"""What the protocols share: the data, the settings, and where plots go."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from engine.evaluation.annotator import PROTOCOLS
from engine.evaluation.corpus import LabelledRecord, load_corpus, load_folds
from engine.evaluation.splits import FOLDS, Split
from engine.evaluation.trials import ARTEFACT_MV, Artefact, held_out_artefact

(TEST_FOLD,) = Split.TEST.folds
"""No published model learns from its patients or its artefact."""

CONDITIONS = tuple(one for one in PROTOCOLS if one.name in ("No compressions", "Compressions"))


@dataclass(frozen=True)
class ProtocolInputs:
    data: Path
    out: Path
    repeats: int
    effort: float = 1.0  # of whatever training a protocol does
    split: Split = Split.TEST

    @cached_property
    def records(self) -> list[LabelledRecord]:
        return load_corpus(self.data, self.split)

    @cached_property
    def all_records(self) -> list[LabelledRecord]:
        return load_folds(self.data, [*FOLDS, None])

    @cached_property
    def artefact(self) -> Artefact:
        return held_out_artefact(self.data, self.split)

    @property
    def artefact_note(self) -> str:
        kind = "The patients' share of the ZOLL case's real" if self.artefact.real else "Simulated"
        return f"{kind} artefact is added at {ARTEFACT_MV[0]} to {ARTEFACT_MV[1]} mV RMS."
