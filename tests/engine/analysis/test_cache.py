import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from engine.analysis import cache
from engine.analysis.cache import analyse_file, cache_size_bytes, clear_cache, known_doubts
from engine.analysis.pipeline import DEFAULT_SETTINGS, AnalysisSettings, Setup
from engine.compressions import network
from engine.errors import Cancelled
from engine.filters import FilterChoice
from engine.formats import ReadOptions, UnclearInput, forget_answers, remember_answers
from engine.labels import doubt
from resources import RESOURCES
from tests.cases import ROOT, write_case


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path / "case.csv")


def was_computed(path, **arguments):
    steps = []
    analyse_file(path, progress=lambda share, step: steps.append(step), **arguments)
    return "Finding compressions" in steps


def test_a_cached_analysis_is_the_computed_one(case):
    computed = analyse_file(case)
    assert not was_computed(case)
    cached = analyse_file(case)
    assert (cached.suggestions, cached.provenance) == (computed.suggestions, computed.provenance)
    assert cached.recording.fingerprint == computed.recording.fingerprint
    assert cached.compressions.series == computed.compressions.series != ()
    np.testing.assert_array_equal(cached.filtered.samples, computed.filtered.samples)
    np.testing.assert_array_equal(cached.probabilities.values, computed.probabilities.values)
    assert known_doubts([case], DEFAULT_SETTINGS) == {case: doubt(computed.suggestions)}


def test_a_change_of_one_sample_is_noticed_even_at_the_same_size_and_date(case):
    analyse_file(case)
    before = case.stat()
    content = bytearray(case.read_bytes())
    content[-2] = ord("7") if content[-2] != ord("7") else ord("8")
    case.write_bytes(content)
    os.utime(case, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert was_computed(case)


def test_a_change_of_setting_or_model_is_noticed(case, tmp_path):
    analyse_file(case)
    assert was_computed(case, settings=AnalysisSettings(setup=Setup(filter=FilterChoice("none"))))
    model = shutil.copytree(RESOURCES / "models" / "default", tmp_path / "model")
    settings = AnalysisSettings(model=model)
    assert was_computed(case, settings=settings)
    assert not was_computed(case, settings=settings)
    description = json.loads((model / "model.json").read_text())
    description["members"][4]["in_pauses"] += 0.1
    (model / "model.json").write_text(json.dumps(description))
    assert was_computed(case, settings=settings)


def test_a_change_of_the_compression_networks_is_noticed(case, tmp_path, monkeypatch):
    analyse_file(case)
    same, other = (shutil.copytree(network.SHIPPED, tmp_path / name) for name in ("same", "other"))
    shutil.copy(other / "member-0.onnx", other / "member-4.onnx")
    monkeypatch.setattr(network, "SHIPPED", same)
    assert not was_computed(case)
    monkeypatch.setattr(network, "SHIPPED", other)
    assert was_computed(case)


def test_a_change_of_any_module_is_noticed(case, monkeypatch):
    analyse_file(case)
    loaded = [module for name, module in sys.modules.items() if name.split(".")[0] == "engine"]
    files = {Path(module.__file__) for module in loaded}
    assert ROOT / "engine" / "formats" / "text" / "rows.py" in files
    read_bytes, hashed = Path.read_bytes, set()

    def changed(file):
        hashed.add(file)
        return read_bytes(file) + b"\n"

    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", changed)
        version = cache._code_version.__wrapped__()
    assert files - hashed == set()
    monkeypatch.setattr(cache, "_code_version", lambda: version)
    assert was_computed(case)


def test_a_change_of_remembered_answer_is_noticed(tmp_path):
    path = tmp_path / "no-rate.csv"
    path.write_text("ecg_mv\n" + "\n".join(f"{np.sin(i / 9):.3f}" for i in range(4000)))
    with pytest.raises(UnclearInput) as unclear:
        analyse_file(path)
    for rate_hz in (250, 500):
        remember_answers(unclear.value.layout, ReadOptions(rate_hz=rate_hz))
        assert analyse_file(path).recording.ecg.rate_hz == rate_hz
    forget_answers()
    with pytest.raises(UnclearInput):
        analyse_file(path)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps the whole profile private")
def test_only_the_owner_can_read_it(case, resus_home):
    analyse_file(case)
    inside = list((resus_home / "cache").rglob("*"))
    assert len(inside) >= 2
    assert [path for path in inside if path.stat().st_mode & 0o077] == []


def test_the_least_recently_used_entry_goes_first_and_all_can_be_cleared(tmp_path, monkeypatch):
    first, second, third = (write_case(tmp_path / f"{name}.csv") for name in "abc")
    analyse_file(first)
    monkeypatch.setattr(cache, "SIZE_LIMIT_BYTES", int(cache_size_bytes() * 2.5))
    for path in (second, first, third):
        analyse_file(path)
    assert [was_computed(path) for path in (first, third, second)] == [False, False, True]
    clear_cache()
    assert (cache_size_bytes(), known_doubts([first], DEFAULT_SETTINGS)) == (0, {})


def test_a_damaged_entry_or_an_unwritable_cache_only_costs_time(case, resus_home):
    expected = analyse_file(case).suggestions
    (entry,) = resus_home.rglob("*.npz")
    entry.write_bytes(entry.read_bytes()[:5000])
    assert analyse_file(case).suggestions == expected
    shutil.rmtree(resus_home / "cache")
    (resus_home / "cache").write_text("a file in the folder's way")
    assert analyse_file(case).suggestions == expected


def test_a_cancelled_analysis_leaves_nothing(case):
    def cancel_late(share, step):
        if share > 0.6:
            raise Cancelled

    with pytest.raises(Cancelled):
        analyse_file(case, progress=cancel_late)
    assert cache_size_bytes() == 0
