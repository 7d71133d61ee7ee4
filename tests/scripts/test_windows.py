"""The parts of the Windows release that need neither Windows nor a build."""

import importlib

import pytest

from tests.cases import ROOT


@pytest.fixture
def module(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return lambda name: importlib.import_module(f"windows.{name}")


@pytest.mark.parametrize(
    ("path", "action", "after"),
    [
        ("", "add", r"C:\R\bin"),
        (r"%TOOLS%;C:\R\bin2", "add", r"%TOOLS%;C:\R\bin2;C:\R\bin"),
        ("c:\\r\\BIN\\;D:", "add", "c:\\r\\BIN\\;D:"),
        ("A;c:\\r\\BIN\\;C:\\R\\bin2", "remove", r"A;C:\R\bin2"),
        ("A;;B;", "remove", "A;;B;"),
    ],
)
def test_only_our_folder_on_the_path_changes(module, path, action, after):
    assert module("user_path").changed(path, action, r"C:\R\bin") == after


@pytest.mark.parametrize(
    ("windows", "same"),
    [
        (b"12,VF,0.95\r\n", True),
        (b"12,VF,0.96\n", True),
        (b"12,VF,0.97\n", False),
        (b"12,VF,0.9\n", False),
        (b"13,VF,0.95\n", False),
        (b"12,VT,0.95\n", False),
        (b"12,VF,0.95\n13,VF,0.95\n", False),
        (b"\xff\x00", False),
    ],
)
def test_results_may_differ_only_in_a_last_digit(module, tmp_path, windows, same):
    (tmp_path / "linux").write_bytes(b"12,VF,0.95\n")
    (tmp_path / "windows").write_bytes(windows)
    found = module("checks.comparing").difference(tmp_path / "linux", tmp_path / "windows")
    assert (found is None) == same


def test_a_step_is_made_again_if_it_broke_off_or_its_recipe_changed(module, tmp_path):
    keep, made = module("tools").keep, []

    def make(folder):
        folder.mkdir()
        made.append(wanted)
        if wanted == "broken":
            raise OSError

    for wanted in ("numpy", "numpy", "scipy"):
        keep(tmp_path / "step", make, wanted)
    wanted = "broken"
    with pytest.raises(OSError):  # noqa: PT011
        keep(tmp_path / "step", make, wanted)
    wanted = "scipy"
    keep(tmp_path / "step", make, wanted)
    assert made == ["numpy", "scipy", "broken", "scipy"]
