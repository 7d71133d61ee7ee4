"""What the protocols share: the data, the settings, and where plots go."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from engine.evaluation.corpus import LabelledRecord, load_corpus
from engine.evaluation.splits import Split
from engine.evaluation.trials import ARTEFACT_MV, Artefact, held_out_artefact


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
    def other_records(self) -> list[LabelledRecord]:
        splits = (split for split in Split if split is not self.split)
        return [record for split in splits for record in load_corpus(self.data, split)]

    @cached_property
    def artefact(self) -> Artefact:
        return held_out_artefact(self.data, self.split)

    @property
    def artefact_note(self) -> str:
        kind = (
            f"The {self.split} share of the ZOLL case's real" if self.artefact.real else "Simulated"
        )
        return f"{kind} artefact is added at {ARTEFACT_MV[0]} to {ARTEFACT_MV[1]} mV RMS."
