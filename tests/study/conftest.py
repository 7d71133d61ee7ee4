from tests.window.conftest import new_driver

__all__ = ["new_driver"]
