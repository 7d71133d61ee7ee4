"""Where the program keeps a user's files. `RESUS_HOME` puts them all under one folder."""

import os
from collections.abc import Callable
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    return _folder("cache", platformdirs.user_cache_path)


def data_folder() -> Path:
    return _folder("data", platformdirs.user_data_path)


def settings_folder() -> Path:
    return _folder("settings", platformdirs.user_config_path)


def _folder(name: str, usual: Callable[..., Path]) -> Path:
    home = os.environ.get("RESUS_HOME")
    return Path(home) / name if home else usual("resus-workbench", appauthor=False)
