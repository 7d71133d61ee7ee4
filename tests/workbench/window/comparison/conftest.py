from tests.engine.analysis.conftest import analysis, view

__all__ = ["analysis", "view"]
