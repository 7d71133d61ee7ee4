import shutil

import edfio
import numpy as np

from engine.analysis.cache import analyse_file
from engine.analysis.pipeline import AnalysisSettings
from resources import RESOURCES
from tests.cases import write_case


def test_the_cache_names_nobody_but_gives_all_back_to_whoever_has_the_file(tmp_path, resus_home):
    case = tmp_path / "Ward Seven" / "Mustermann 1961.edf"
    case.parent.mkdir()
    edfio.Edf(
        [edfio.EdfSignal(np.sin(np.arange(2500) / 9), 250, label="ECG", physical_dimension="mV")],
        patient=edfio.Patient(name="Erika_Gabler"),
        annotations=[edfio.EdfAnnotation(3, None, "Handed to Dr Secret")],
    ).write(case)
    model = shutil.copytree(RESOURCES / "models" / "default", case.parent / "model")
    settings, steps = AnalysisSettings(model=model), []

    computed = analyse_file(case, settings=settings).recording
    cached = analyse_file(case, settings=settings, progress=lambda _, step: steps.append(step))

    files = [file for file in (resus_home / "cache").rglob("*") if file.is_file()]
    stored = b"".join(bytes(file.relative_to(resus_home)) + file.read_bytes() for file in files)
    secrets = (b"Ward Seven", b"Mustermann", b"Gabler", b"Dr Secret", tmp_path.name.encode())
    assert [secret for secret in secrets if secret in stored] == []
    assert "Finding compressions" not in steps
    assert "Gabler" in cached.recording.identifiers["patient"]
    assert (cached.recording.name, cached.recording.events) == (computed.name, computed.events)


def test_the_entries_of_the_first_release_are_removed(tmp_path, resus_home):
    old = resus_home / "cache" / "analyses" / f"{'0' * 64}.npz"
    old.parent.mkdir(parents=True)
    old.write_bytes(b"Erika Mustermann")

    analyse_file(write_case(tmp_path / "case.csv", end_s=10))

    assert not old.parent.exists()
