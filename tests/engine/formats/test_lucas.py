import shutil

import numpy as np
import pytest

from engine.analysis.logged_series import continuous_periods
from engine.device_log import LogKind
from engine.errors import FileError
from engine.events import EventKind
from engine.formats import find_recordings, read_part, read_recording, source_files
from tests.engine.formats.builders import POWER_ON, write_lucas


def test_periods_come_from_the_marks_or_else_from_the_modes(tmp_path):
    lucas = read_part(write_lucas(tmp_path, marks_s=np.arange(60.5, 70, 0.5), deleted_s=[5]))
    assert continuous_periods(lucas) == ((20.5, 50.5), (60.2, 69.8))
    assert (len(lucas.events), lucas.clock_zero, lucas.warnings) == (19, POWER_ON, ())


def test_thirty_to_two_without_marks_is_no_unbroken_series(tmp_path):
    lucas = read_part(write_lucas(tmp_path, [(5, "Lucas30To2Mode"), (65, "LucasPauseMode")]))
    assert lucas.log.periods(LogKind.MACHINE_START, LogKind.MACHINE_STOP) == ((5.5, 65.5),)
    assert (continuous_periods(lucas), "30:2" in lucas.warnings[0]) == ((), True)


def test_it_opens_from_either_file_its_folder_or_an_archive_but_is_no_case(tmp_path):
    folder = write_lucas(tmp_path / "a").parent
    paths = [*source_files(folder), folder, shutil.make_archive(tmp_path / "b", "zip", folder)]
    assert [len(continuous_periods(read_part(path))) for path in paths] == [2] * 4
    assert find_recordings(folder) == []
    for path in paths:
        with pytest.raises(FileError, match="is a LUCAS export, which has no ECG: join it"):
            read_recording(path)


def test_the_log_alone(tmp_path):
    write_lucas(tmp_path, marks_s=[1, 1.6, 2.2]).unlink()
    lucas = read_part(tmp_path / "L_CprEventLog.xml")
    assert (continuous_periods(lucas), "only one" in lucas.warnings[0]) == (((0.7, 2.5),), True)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"<Report", b"<!DOCTYPE a [<!ENTITY b 'c'>]><Report", "DOCTYPE"),
        (b"<Events>", b"<Events>" + b"<a>" * 40, "nest"),
        (b"<SampleNumber>", b"<SampleNumber>999999", "out of range"),
    ],
)
def test_limits(tmp_path, old, new, cause):
    path = write_lucas(tmp_path)
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(FileError, match=cause):
        read_part(path)


def test_the_real_export(real_data):
    lucas = read_part(real_data / "format-samples" / "lucas" / "case_Lucas.xml")
    edges_s = [206, 388, 390, 568, 569, 710, 732, 929, 932, 1109, 1128, 1216, 1257, 1316]
    assert np.ravel(continuous_periods(lucas)) == pytest.approx(edges_s, abs=0.7)
    assert (len(lucas.times_of(EventKind.COMPRESSION)), lucas.warnings) == (249, ())
