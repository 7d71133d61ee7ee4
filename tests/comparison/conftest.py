from tests.engine.analysis.conftest import *  # noqa: F403
