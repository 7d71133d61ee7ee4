import json

import pytest
from click.testing import CliRunner

from tests.engine.formats.builders import depth_mm, ecg_mv, write_table, zoll_json
from workbench.cli import main


def info(*arguments):
    return CliRunner().invoke(main, ["info", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def case(tmp_path):
    (tmp_path / "case.json").write_bytes(zoll_json())
    return tmp_path / "case.json"


def test_json(case):
    facts = json.loads(info(case, "--json").stdout)
    assert (facts["shocks_s"], facts["warnings"], facts["duration_s"]) == ([1007], [], 12)
    assert [channel["role"] for channel in facts["channels"]] == ["ecg", "co2", "acceleration"]
    assert facts["channels"][0]["gaps_s"] == [[1007, 1008]]


def test_text(case):
    text = info(case).stdout
    assert "Gaps in the ECG: 1007.000-1008.000 s" in text
    assert "Shocks: 1007.0 s (150 J)" in text


def test_nothing_identifies_the_patient(case):
    printed = (info(case).output + info(case, "--json").output).lower()
    assert "secret" not in printed
    assert "2021" not in printed


def test_the_flag_that_an_error_names_settles_it(tmp_path):
    path = write_table(tmp_path / "a.csv", "one,two", ecg_mv() * 1000, depth_mm() / 25.4)
    flags = ["--channel", "two=Depth"]
    for answer in (
        ["--rate", 250],
        ["--ecg", "one"],
        ["--ecg-unit", "µV"],
        ["--depth-unit", "inch"],
    ):
        refused = info(path, *flags)
        assert (refused.exit_code, refused.stdout, refused.stderr.count("\n")) == (1, "", 1)
        assert f"{answer[0]} " in refused.stderr
        flags += answer
    channels = json.loads(info(path, *flags, "--json").stdout)["channels"]
    assert [(channel["unit"], channel["end_s"]) for channel in channels] == [("mV", 8), ("mm", 8)]


@pytest.mark.parametrize("flag", ["--rate=nan", "--rate=0", "--ecg-unit=mm", "--channel=depth"])
def test_a_senseless_flag_is_a_usage_error(case, flag):
    assert info(case, flag).exit_code == 2
