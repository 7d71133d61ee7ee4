from tests.engine.export.conftest import *  # noqa: F403
