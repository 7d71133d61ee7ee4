import pytest

from tests.workbench.window.cases import known_analysis, write_case
from tests.workbench.window.driver import Driver


@pytest.fixture
def new_driver(qtbot, monkeypatch):
    """Its user reads in no time. `test_seeing.py` has one who does not."""
    monkeypatch.setattr("engine.review.exposure.LOOK_S", 0.0)
    drivers = []

    def make(*args, **kwargs):
        drivers.append(Driver(*args, **kwargs))
        return drivers[-1]

    yield make
    for driver in drivers:
        driver.close()


@pytest.fixture
def empty(new_driver):
    """The window with no case open."""
    return new_driver()


@pytest.fixture
def user(empty, tmp_path):
    """The window on the case of `cases.SUGGESTED`."""
    path = tmp_path / "made-up.csv"
    path.touch()
    empty.show(known_analysis(), path)
    return empty


@pytest.fixture
def case_file(tmp_path):
    return write_case(tmp_path / "case.csv", seconds=40)
