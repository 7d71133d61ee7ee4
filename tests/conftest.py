import gc
import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

import engine  # noqa: F401 (it switches onnxruntime's telemetry off, before any test imports that)

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")
# Hypothesis also draws from the constants of whichever modules are imported by then, which would
# make a test's examples depend on the tests that ran before it.
providers._get_local_constants = providers.Constants


@pytest.fixture(autouse=True)
def resus_home(tmp_path_factory, monkeypatch):
    """Keeps every test away from the user's own cache, reviews and settings."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("RESUS_HOME", str(home))
    return home


@pytest.fixture(autouse=True)
def collect_on_the_window_s_thread(request):
    """As the application does: Qt's objects must not be destroyed from a worker thread."""
    if "qapp" not in request.fixturenames:
        yield
        return
    gc.disable()
    yield
    gc.collect(0)
    gc.enable()


@pytest.fixture(autouse=sys.platform == "win32")
def skip_at_a_read_only_folder(monkeypatch):
    chmod = Path.chmod

    def chmod_or_skip(path, mode):
        if path.is_dir() and not mode & 0o222:
            pytest.skip("chmod does not protect a folder on Windows")
        chmod(path, mode)

    monkeypatch.setattr(Path, "chmod", chmod_or_skip)


@pytest.fixture(scope="session")
def real_data():
    """The real recordings, which are not part of the repository. CI must have them."""
    beside_checkout = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("RESUS_TEST_DATA", beside_checkout))
    if not folder.is_dir():
        reason = f"the real recordings are not at {folder}; set RESUS_TEST_DATA"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return folder


@pytest.fixture(scope="session")
def zoll_recording(real_data):
    from engine.formats import read_recording

    return read_recording(real_data / "cpr" / "zoll-x.json.bz2")
