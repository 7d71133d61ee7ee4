from tests.engine.export.conftest import _quiet_wfdb, case, resus, write_case

__all__ = ["_quiet_wfdb", "case", "resus", "write_case"]
