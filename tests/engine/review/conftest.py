import pytest

from engine.review.opening import open_review
from tests.engine.export.conftest import _quiet_wfdb, episode
from tests.engine.review.cases import make_analysis

__all__ = ["_quiet_wfdb", "episode"]


@pytest.fixture
def case(tmp_path):
    path = tmp_path / "study" / "case.csv"
    path.parent.mkdir()
    path.write_text("time_s,ecg_mv\n0,0\n0.004,0\n")
    return path


@pytest.fixture
def opened():
    """Opens sessions, and closes them after the test."""
    sessions = []

    def open_one(path, reviewer="a", remedy=None, analysis=None):
        sessions.append(open_review(analysis or make_analysis(), path, reviewer, remedy))
        return sessions[-1]

    yield open_one
    for session in sessions:
        session.close()


@pytest.fixture
def session(case, opened):
    return opened(case)
