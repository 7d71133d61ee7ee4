"""Real processes are stopped in the middle of their work."""

import os
import signal
import subprocess
import sys
import time
import zipfile

import pytest

from engine.support.files import replacing, write_atomically
from engine.support.leftovers import remove_leftovers
from tests.cases import ROOT, write_case

WAIT = "print(flush=True); input()"
DRAFTING = f"""
import sys
from pathlib import Path
from engine.support import files
if sys.argv[2] == "named":  # as on Windows and macOS
    files._open_nameless = lambda *_: None
with files.replacing(Path(sys.argv[1])) as stream:
    stream.write(b"patient"); stream.flush(); {WAIT}
"""
RENAMING = """
import os, sys
from pathlib import Path
from engine.support.files import write_together
folder, replace, left = Path(sys.argv[1]), os.replace, iter(range(int(sys.argv[2]), -1, -1))
def die_after(source, target):
    replace(source, target)
    if not next(left):
        os._exit(9)
os.replace = die_after
write_together({folder / name: b"newer" for name in "abc"}, {folder / "a": folder / "a~2"})
"""
UNPACKING = f"""
import sys
from engine.formats import reader
from workbench.cli import main
def wait(*_, **__):
    {WAIT}
reader.standardise = wait
main(["info", sys.argv[1]])
"""


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def started(program, *arguments):
    command = [sys.executable, "-c", program, *map(str, arguments)]
    process = subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    process.stdout.readline()
    return process


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has files without a name")
def test_a_file_that_is_being_written_has_no_name(tmp_path):
    with started(DRAFTING, tmp_path / "a", "nameless") as process:
        process.kill()
    assert contents(tmp_path) == {}


def test_a_dead_process_s_draft_goes_at_the_next_write_anywhere(tmp_path, resus_home):
    with started(DRAFTING, tmp_path / "one" / "a", "named") as process:
        process.kill()
    assert list(contents(tmp_path).values()) == [b"patient"]

    write_atomically(tmp_path / "other" / "b", b"")

    assert (contents(tmp_path), contents(resus_home)) == ({"b": b""}, {})


def test_a_live_process_keeps_its_draft_however_old(tmp_path):
    with started(DRAFTING, tmp_path / "a", "named") as process:
        os.utime(next(tmp_path.iterdir()), (0, 0))
        write_atomically(tmp_path / "b", b"")
        process.communicate(b"\n")
    assert contents(tmp_path) == {"a": b"patient", "b": b""}


def test_so_does_another_thread(tmp_path, monkeypatch):
    monkeypatch.setattr("engine.support.files._open_nameless", lambda *_: None)
    with replacing(tmp_path / "a"):
        remove_leftovers()
    assert contents(tmp_path) == {"a": b""}


def test_a_draft_of_unknown_origin_goes_once_it_is_a_day_old(tmp_path):
    ages_h = {".0123456789ab.part": 25, ".ba9876543210.part": 23, ".download.part": 25}
    for name, age_h in ages_h.items():
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (0, time.time() - 3600 * age_h))

    write_atomically(tmp_path / "a", b"")

    assert contents(tmp_path).keys() == {".ba9876543210.part", ".download.part", "a"}


@pytest.mark.parametrize("renames", range(6))
def test_a_set_is_never_mixed_and_comes_back_whole_after_a_kill(renames, tmp_path):
    old, new = dict.fromkeys("abc", b"old"), {**dict.fromkeys("abc", b"newer"), "a~2": b"old"}
    for name, content in old.items():
        (tmp_path / name).write_bytes(content)

    with started(RENAMING, tmp_path, renames) as process:
        assert process.wait() == 9
    visible = {name: content for name, content in contents(tmp_path).items() if name in old}
    remove_leftovers()

    assert len(set(visible.values())) <= 1
    assert "c" not in visible or len(visible) == 3
    assert contents(tmp_path) == (new if renames == 5 else old)


@pytest.fixture
def archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "case.zip", "w") as packed:
        packed.write(write_case(tmp_path / "Erika.csv", end_s=10), "Erika.csv")
    return tmp_path / "case.zip"


def test_an_unpacked_archive_stays_while_it_is_read_and_goes_after_a_kill(archive, resus_home):
    with started(UNPACKING, archive) as process:
        remove_leftovers()
        assert "Erika.csv" in contents(resus_home)
        process.kill()

    command = [sys.executable, "-m", "workbench", "info", archive.with_name("Erika.csv")]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)

    assert contents(resus_home) == {}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without telling it")
def test_a_command_that_is_terminated_clears_up_at_once(archive, resus_home):
    with started(UNPACKING, archive) as process:
        process.terminate()
        assert process.wait() == 128 + signal.SIGTERM
    assert contents(resus_home) == {}
