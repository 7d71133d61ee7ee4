"""What the window remembers between runs."""

import contextlib
from pathlib import Path
from typing import Annotated

import msgspec
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication

from engine.errors import FileError
from engine.support.files import write_atomically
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
    lanes: dict[str, bool] = {}  # those that the user switched, by name
    model: str = ""
    geometry: bytes = b""
    layout: bytes = b""

    @classmethod
    def load(cls) -> "Preferences":
        """Nothing here is worth an error message: a damaged file gives the defaults."""
        try:
            return msgspec.json.decode(_path().read_bytes(), type=cls)
        except (OSError, UnicodeError, msgspec.DecodeError):
            return cls()

    def save(self) -> None:
        with contextlib.suppress(FileError, UnicodeError):
            # Private, as the names of recent files can be the names of patients.
            write_atomically(_path(), msgspec.json.encode(self), private=True)

    def remember(self, path: Path) -> None:
        name = str(path.absolute())
        self.recent = [name, *(other for other in self.recent if other != name)][:_RECENT_COUNT]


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
        self.current.save()
        if "appearance" in changes:
            self._apply_appearance()
        self.changed.emit()

    def switch(self, name: str) -> None:
        self.change(**{name: not getattr(self.current, name)})

    def _apply_appearance(self) -> None:
        apply_appearance(self.current.appearance)


def _path() -> Path:
    return settings_folder() / "window.json"
