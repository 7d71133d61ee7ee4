"""The network that finds compressions in the ECG alone, and its training.

python -m engine.training.compression_net DATA resources/models/compressions
"""

import copy
import sys
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import numpy_helper
from torch import Tensor, nn
from torch.nn import functional

from engine.compressions.features import FRAME, GRAIN, SPECTRA, STEP, WAVES, features
from engine.compressions.network import MEMBER_FILE
from engine.evaluation.corpus import fold_of, load_folds
from engine.evaluation.splits import FOLDS
from engine.support.files import replacing, write_atomically
from engine.training.compression_strips import Strips, Tracks, tracks_of
from engine.training.episodes import signals_of_folds
from engine.training.muon import Muon
from engine.training.network import Convolution, as_image
from engine.training.saving import as_onnx

_BATCH = 800  # grains, of 1.28 s
_LENGTHS = (6, 12, 24, 48, 100)  # grains
_LENGTH_SHARES = (0.08, 0.14, 0.28, 0.3, 0.2)
_CHECKPOINT_EVERY = 500
_FINE, _WIDTH, _MEMORY = 40, 64, 32


class CompressionNet(nn.Module):
    """Convolutions read the seconds around. An LSTM carries what a pause showed into the series."""

    def __init__(self) -> None:
        super().__init__()
        self.steps = nn.Sequential(
            Convolution(WAVES, 16, 8, stride=2),
            Convolution(16, 32, 6, stride=2),
            Convolution(32, _FINE, 4, stride=2),
            Convolution(_FINE, _FINE, 3),
        )
        self.frames = nn.Sequential(
            Convolution(_FINE, _WIDTH, 4, stride=2),
            Convolution(_WIDTH, _WIDTH, 3),
            Convolution(_WIDTH, _WIDTH, 4, stride=2),
        )
        self.spectra = Convolution(SPECTRA, _WIDTH, 1)
        self.around = nn.Sequential(
            Convolution(2 * _WIDTH, _WIDTH, 1),
            Convolution(_WIDTH, _WIDTH, 3),
            Convolution(_WIDTH, _WIDTH, 3, gap=3),
        )
        self.context = nn.LSTM(_WIDTH, _MEMORY, batch_first=True, bidirectional=True)
        self.joined = Convolution(_WIDTH + 2 * _MEMORY, 32, 1)
        self.edges = Convolution(_FINE + 32, 16, 3)
        self.head = nn.Conv2d(16, 1, 1)
        self.share_head = nn.Conv2d(_WIDTH, 1, 1)
        with torch.no_grad():  # start by remembering for up to two minutes
            for name, bias in self.context.named_parameters():
                if name.startswith("bias_ih"):
                    forget = torch.linspace(0, 4.5, _MEMORY)
                    bias[: 2 * _MEMORY] = torch.cat([-forget, forget])

    def forward(self, waves: Tensor, spectra: Tensor) -> Tensor:
        return self.with_share(waves, spectra)[0]

    def with_share(self, waves: Tensor, spectra: Tensor) -> tuple[Tensor, Tensor]:
        """The log odds at each step; and, to learn from, the artefact's share at each frame."""
        steps = self.steps(as_image(waves))
        frames = self.around(torch.cat([self.frames(steps), self.spectra(as_image(spectra))], 1))
        grains = functional.avg_pool2d(frames, (1, GRAIN // FRAME))
        context, _ = self.context(grains.permute(0, 2, 3, 1).flatten(1, 2))
        joined = self.joined(torch.cat([frames, _held(as_image(context), GRAIN // FRAME)], 1))
        odds = self.head(self.edges(torch.cat([steps, _held(joined, FRAME // STEP)], 1)))
        return odds.flatten(1), self.share_head(frames).flatten(1)

    def exported(self) -> bytes:
        example = (torch.zeros(1, 4 * GRAIN, WAVES), torch.zeros(1, 4 * GRAIN // FRAME, SPECTRA))
        axes = {"waves": {1: "samples"}, "spectra": {1: "frames"}, "odds": {1: "steps"}}
        return _in_half_the_bytes(as_onnx(self, example, ["waves", "spectra"], ["odds"], axes))


def _held(image: Tensor, times: int) -> Tensor:
    held: Tensor = functional.interpolate(image, scale_factor=(1.0, float(times)))
    return held


def _in_half_the_bytes(network: bytes) -> bytes:
    """Weights are stored as 16-bit floats, and widened once, on loading."""
    model = onnx.load_from_string(network)
    for weights in model.graph.initializer:
        if weights.data_type == onnx.TensorProto.FLOAT:
            name, halves = weights.name, numpy_helper.to_array(weights).astype(np.float16)
            weights.CopyFrom(numpy_helper.from_array(halves, f"{name}.16"))
            cast = onnx.helper.make_node("Cast", [weights.name], [name], to=onnx.TensorProto.FLOAT)
            model.graph.node.insert(0, cast)
    return bytes(model.SerializeToString())


def fit(net: CompressionNet, strips: Strips, steps: int, rate: float, checkpoint: Path) -> None:
    """Resumes from `checkpoint`, and leaves the finished state there."""
    matrices = [weights for weights in net.parameters() if weights.ndim == 2]
    others = [weights for weights in net.parameters() if weights.ndim != 2]
    optimisers = [Muon(matrices, weight_decay=0.1), torch.optim.AdamW(others, weight_decay=0)]
    parts: list[nn.Module | torch.optim.Optimizer] = [net.train(), *optimisers]
    done = 0
    if checkpoint.exists():
        done, states, trouble = torch.load(checkpoint, weights_only=True)
        strips.trouble = trouble.numpy()
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    for step in range(done + 1, steps + 1):
        net.zero_grad()
        rng = np.random.default_rng([step, *checkpoint.name.encode()])
        torch.autograd.backward(_loss(net, strips, rng))
        nn.utils.clip_grad_norm_(net.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(step / 30, 1, 1.7 * (1.01 - step / steps))
            optimiser.step()
        if step % _CHECKPOINT_EVERY == 0 or step == steps:
            with replacing(checkpoint) as stream:
                states = [part.state_dict() for part in parts]
                torch.save((step, states, torch.from_numpy(strips.trouble)), stream)


def _loss(net: CompressionNet, strips: Strips, rng: np.random.Generator) -> Tensor:
    grains = int(rng.choice(_LENGTHS, p=_LENGTH_SHARES))
    hearts, (ecg_mv, *targets) = strips.batch(rng, max(_BATCH // grains, 12), grains * GRAIN)
    active, cost, share = map(torch.from_numpy, targets)
    odds, share_odds = net.with_share(*map(torch.from_numpy, features(ecg_mv)))
    free = cost * (1 - active)
    strips.note(hearts, ((odds.detach().sigmoid() * free).sum(1) / (free.sum(1) + 10)).numpy())
    share = functional.avg_pool1d(share, FRAME // STEP)
    loss = functional.binary_cross_entropy_with_logits(odds, active, cost)
    return loss + 0.7 * functional.binary_cross_entropy_with_logits(share_odds, share)


def tracks_by_fold(data: Path, count: int) -> dict[int | None, Tracks]:
    """None stands for simulation and the patients that are in no fold."""
    records = load_folds(data, [None, *FOLDS])
    tracks = {}
    for seed, fold in enumerate([None, *FOLDS]):
        own = [record for record in records if fold_of(record.group) == fold]
        real = signals_of_folds(data, records, [] if fold is None else [fold])
        rng = np.random.default_rng(seed)
        tracks[fold] = tracks_of(rng, real, own, 4 * count if fold is None else count)
    return tracks


def train(tracks: dict[int | None, Tracks], out: Path, steps: int, member_steps: int) -> None:
    """One start for all, which sees no fold; then member k learns from every fold but k."""
    torch.manual_seed(0)
    start = CompressionNet()
    fit(start, Strips([tracks[None]]), steps, 5e-3, out / "checkpoint-start.pt")
    for fold in FOLDS:
        member = copy.deepcopy(start)
        strips = Strips([one for key, one in tracks.items() if key != fold])
        fit(member, strips, member_steps, 3e-3, out / f"checkpoint-{fold}.pt")
        write_atomically(out / MEMBER_FILE.format(fold), member.exported())


if __name__ == "__main__":
    folder = Path(sys.argv[2])
    train(tracks_by_fold(Path(sys.argv[1]), 600), folder, 4500, 400)
    for finished in folder.glob("checkpoint-*.pt"):
        finished.unlink()
