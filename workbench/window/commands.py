"""What an entry of the menus is. `actions.py` holds the table of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from workbench.window.main_window import MainWindow

Question = Callable[["MainWindow"], bool]


def always(window: "MainWindow") -> bool:
    return True


def case_open(window: "MainWindow") -> bool:
    return window.page is not None


def editable(window: "MainWindow") -> bool:
    return case_open(window) and window.case.session.editable


def suggesting(window: "MainWindow") -> bool:
    return case_open(window) and not window.case.review.blind


@dataclass(frozen=True)
class Entry:
    name: str
    text: str
    run: Callable[["MainWindow"], object]
    keys: tuple[str, ...] = ()
    when: Question = case_open
    checked: Question | None = None
    only_moves: bool = False  # then a held key repeats it; an edit would run on unseen


@dataclass(frozen=True)
class Choices:
    """A submenu whose entries depend on what is open. They have no keys."""

    name: str
    text: str
    entries: Callable[["MainWindow"], Iterable[Entry]]
    when: Question = case_open


def choice(text: str, run: Callable[[], object], checked: bool | None = None) -> Entry:
    """An entry of `Choices`. Its text may be a user's, so an ampersand in it stays one."""
    is_checked = None if checked is None else lambda _: checked
    return Entry(text, text.replace("&", "&&"), lambda _: run(), when=always, checked=is_checked)
