import errno
import os
import time

import pytest

from engine.errors import FileError
from engine.support import files
from engine.support.files import can_write_in, write_atomically, write_together


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)


def refuse_replace(monkeypatch, when):
    """As Windows does while another program has the file open."""
    real, calls = os.replace, []

    def replace(source, target):
        calls.append(target)
        if when(len(calls)):
            raise PermissionError(errno.EACCES, "Access is denied")
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)


def test_a_folder_is_probed_by_writing_whatever_its_permissions_say(tmp_path, monkeypatch):
    assert can_write_in(tmp_path)
    assert not can_write_in(tmp_path / "missing")
    assert contents(tmp_path) == {}

    def refuse(*arguments, **options):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(type(tmp_path), "open", refuse)
    assert not can_write_in(tmp_path)


def test_a_file_that_is_open_for_a_moment_is_replaced(tmp_path, monkeypatch):
    refuse_replace(monkeypatch, lambda call: call <= 4)
    write_atomically(tmp_path / "a", b"new")
    assert contents(tmp_path) == {"a": b"new"}


def test_a_file_that_stays_open_is_named_and_left_whole(tmp_path, monkeypatch):
    (tmp_path / "a").write_bytes(b"old")
    refuse_replace(monkeypatch, lambda call: True)
    with pytest.raises(FileError, match=r"a: cannot be written \(access is denied"):
        write_atomically(tmp_path / "a", b"new")
    assert contents(tmp_path) == {"a": b"old"}


@pytest.mark.parametrize("failing", range(1, 6))
def test_a_set_that_fails_at_any_step_leaves_what_was_there(failing, tmp_path, monkeypatch):
    for name in "ac":
        (tmp_path / name).write_bytes(b"old")
    refuse_replace(monkeypatch, lambda call: call >= failing)
    with pytest.raises(FileError, match=r"[abc]: cannot be written"):
        write_together({tmp_path / n: b"newer" for n in "abc"}, {tmp_path / "a": tmp_path / "a~2"})
    assert contents(tmp_path) == {"a": b"old", "c": b"old"}


@pytest.mark.parametrize("lacking", ["_open_nameless", "_link"])
def test_a_file_system_without_nameless_files_is_written_too(lacking, tmp_path, monkeypatch):
    monkeypatch.setattr(files, lacking, lambda *arguments: None)
    write_together({tmp_path / "a": b"1", tmp_path / "b": lambda stream: stream.write(b"2")})
    assert contents(tmp_path) == {"a": b"1", "b": b"2"}


def test_a_data_folder_that_cannot_be_written_stops_nothing(tmp_path, resus_home):
    (resus_home / "data").write_text("a file in the folder's way")
    write_together({tmp_path / "a": b"1", tmp_path / "b": b"2"})
    assert contents(tmp_path) == {"a": b"1", "b": b"2"}
