"""What a row of the table of actions is."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Generic, NamedTuple, TypeVar

from workbench.window.case.open_case import OpenCase

Part = TypeVar("Part")


@dataclass(frozen=True)
class Row(Generic[Part]):
    """It acts on one part of the window, and is enabled only while that part exists."""

    name: str
    text: str
    part: type[Part]
    _: KW_ONLY
    needs: Callable[[OpenCase], object] | None = None  # an open case of which this holds
    when: Callable[[Part], object] | None = None


@dataclass(frozen=True)
class Entry(Row[Part]):
    run: Callable[[Part], object]
    keys: tuple[str, ...] = ()
    checked: Callable[[Part], bool] | None = None
    only_moves: bool = False  # then a held key repeats it; an edit would run on unseen


class Choice(NamedTuple):
    text: str
    run: Callable[[], object]
    checked: bool | None = None


@dataclass(frozen=True)
class Submenu(Row[Part]):
    """Its choices depend on what is open. They have no keys."""

    choices: Callable[[Part], Iterable[Choice]]
