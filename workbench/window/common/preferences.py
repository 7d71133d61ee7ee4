"""What the window remembers between runs."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import msgspec
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication

from engine.errors import FileError
from engine.support.files import retrying, write_atomically
from engine.support.folders import settings_folder
from workbench.window.drawing.appearance import apply_appearance

_RECENT_COUNT = 10
_Scale = Annotated[float, msgspec.Meta(ge=1, le=200)]


class Preferences(msgspec.Struct):
    format_version: int = 1
    reviewer: str = ""
    recent: list[str] = []
    appearance: str = "system"
    speed_mm_per_s: _Scale = 25.0
    gain_mm_per_mv: _Scale = 10.0
    clock_time: bool = False
    snap: bool = True
    queue: bool = True
    pauses_first: bool = True
    lanes: dict[str, bool] = {}  # those that the user switched, by name
    model: str = ""  # the default annotator's folder
    other_models: dict[str, str] = {}  # those of other annotators, by name
    geometry: bytes = b""
    layout: bytes = b""

    @classmethod
    def load(cls) -> "Preferences":
        """Nothing here is worth an error message: what is damaged gets its default."""
        sound = {}
        with contextlib.suppress(OSError):
            for key, value in _stored().items():
                with contextlib.suppress(msgspec.ValidationError):
                    msgspec.convert({key: value}, cls)
                    sound[key] = value
        return msgspec.convert(sound, cls)


class PreferenceStore(QObject):
    """Saves and announces each change, and keeps the application light or dark."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.current = Preferences.load()
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply_appearance)
        self._apply_appearance()

    def change(self, **changes: object) -> None:
        self.current = msgspec.structs.replace(self.current, **changes)
        _save(changes)
        if "appearance" in changes:
            self._apply_appearance()
        self.changed.emit()

    def remember(self, path: Path) -> None:
        name, others = str(path.absolute()), Preferences.load().recent or self.current.recent
        self.current.recent = [name, *(one for one in others if one != name)][:_RECENT_COUNT]
        _save({"recent": self.current.recent})

    def switch(self, name: str) -> None:
        self.change(**{name: not getattr(self.current, name)})

    def _apply_appearance(self) -> None:
        apply_appearance(self.current.appearance)


def _stored() -> dict[str, object]:
    try:
        return msgspec.json.decode(retrying(_path().read_bytes), type=dict[str, object])
    except (FileNotFoundError, UnicodeError, msgspec.DecodeError):
        return {}


def _save(changes: Mapping[str, object]) -> None:
    """Only what changed, so that what another window or a later release has set stays."""
    with contextlib.suppress(OSError, FileError, UnicodeError):
        content = {"format_version": Preferences().format_version, **_stored(), **changes}
        # Private, as the names of recent files can be the names of patients.
        write_atomically(_path(), msgspec.json.encode(content), private=True)


def _path() -> Path:
    return settings_folder() / "window.json"
