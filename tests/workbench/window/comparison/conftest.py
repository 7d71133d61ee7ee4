from tests.comparison.conftest import analysis, view

__all__ = ["analysis", "view"]
