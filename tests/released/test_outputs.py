"""No column, key or spelling of a released output goes away. New ones may come."""

import json

import pytest
from msgspec import inspect

from engine.evaluation.compressions import CompressionEvaluation
from engine.evaluation.filters import FilterEvaluation
from tests.released.outputs import OUTPUTS
from tests.released.release import PINNED, copy_study

RELEASED = json.loads((PINNED / "outputs.json").read_bytes())


@pytest.mark.parametrize("output", RELEASED)
def test_an_output_keeps_all_that_it_had(output, tmp_path):
    (tmp_path / "out").mkdir()
    now = OUTPUTS[output](copy_study(tmp_path), tmp_path / "out")
    assert [line for line in RELEASED[output] if line not in now] == []


@pytest.mark.parametrize(
    ("stage", "figures"), [("filters", FilterEvaluation), ("compressions", CompressionEvaluation)]
)
def test_the_figures_of_a_stage_keep_their_keys(stage, figures):
    """`resus evaluate --only STAGE --json` is slow, so this reads the type that it prints."""
    released = json.loads((PINNED / "stage-figures.json").read_bytes())[stage]
    now = set(keys_of_type(inspect.type_info(figures)))
    assert [key for key in released if key not in now] == []


def keys_of_type(kind, path=""):
    yield path
    if isinstance(kind, inspect.ListType):
        yield from keys_of_type(kind.item_type, f"{path}[]")
    elif isinstance(kind, inspect.StructType):
        for field in kind.fields:
            yield from keys_of_type(field.type, f"{path}.{field.encode_name}")
