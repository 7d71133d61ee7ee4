from tests.engine.export.conftest import _quiet_wfdb, episode

__all__ = ["_quiet_wfdb", "episode"]
