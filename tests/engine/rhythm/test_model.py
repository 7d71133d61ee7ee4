import json
import shutil
from pathlib import Path

import pytest

from engine.errors import FileError, ResusError
from engine.rhythm import model_version
from engine.rhythm.model import SHIPPED
from tests.cases import SAMPLES
from tests.engine.rhythm.signals import ecg_of, probabilities_of, recording_of

SAMPLE = SAMPLES / "v1.model"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(SAMPLE, tmp_path / "model"))


def describe(folder, **changes):
    file = folder / "model.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | changes))


def test_a_model_in_the_first_format_still_runs():
    """The sample is a toy: it says VF if the ECG is large, and asystole if it is small."""
    for kind, column in (("AS", 0), ("VF", 3)):
        values = probabilities_of(recording_of(ecg_of(kind, 10)), SAMPLE).values
        assert (values.argmax(axis=1) == column).all()


@pytest.mark.parametrize("model", [SAMPLES / "v2.model", SAMPLES / "v3.model"], ids=["2", "3"])
def test_a_model_in_a_later_format_runs_and_its_members_vote(model):
    """This toy's two members agree on asystole. One calls a large ECG VF, and the other VT."""
    flat, large = (
        probabilities_of(recording_of(ecg_of(kind, 10)), model).values for kind in ("AS", "VF")
    )
    assert (flat.argmax(axis=1) == 0).all()
    assert large[:, 3:] == pytest.approx(0.5, abs=0.02)


def test_the_version_follows_the_weights_and_calibration_but_not_the_place(folder):
    assert model_version("default", folder) == model_version("default", SAMPLE) != model_version()
    describe(folder, calibration={"in_pauses": 2.0})
    assert model_version("default", folder) != model_version("default", SAMPLE)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (shutil.rmtree, "no such folder"),
        (lambda folder: (folder / "network.onnx").unlink(), "has no network.onnx"),
        (lambda folder: (folder / "network.onnx").write_bytes(b"\x08\x07cut"), "damaged"),
        (lambda folder: (folder / "model.json").write_text("{"), "does not describe a model"),
        (lambda folder: describe(folder, format_version=99), "later release"),
        (lambda folder: describe(folder, method="svm"), "model for svm"),
        (lambda folder: describe(folder, calibration={"in_pauses": 0}), "not positive"),
    ],
)
def test_a_bad_model_is_named_with_its_fault(folder, spoil, cause):
    spoil(folder)
    with pytest.raises(FileError, match=cause) as raised:
        probabilities_of(recording_of(ecg_of("VF", 8)), folder)
    assert str(folder) in str(raised.value)


def test_an_unknown_method_lists_the_known_ones():
    with pytest.raises(ResusError, match="choose from default"):
        model_version("best")


def test_all_shipped_models_together_stay_under_20_mb():
    assert sum(file.stat().st_size for file in SHIPPED.parent.rglob("*")) < 20e6
