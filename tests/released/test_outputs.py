"""No column, key or spelling of a released output goes away. New ones may come."""

import json

import pytest

from tests.released.outputs import OUTPUTS
from tests.released.release import PINNED, copy_study

RELEASED = json.loads((PINNED / "outputs.json").read_bytes())


@pytest.mark.parametrize("output", RELEASED)
def test_an_output_keeps_all_that_it_had(output, tmp_path):
    (tmp_path / "out").mkdir()
    now = OUTPUTS[output](copy_study(tmp_path), tmp_path / "out")
    assert [line for line in RELEASED[output] if line not in now] == []
