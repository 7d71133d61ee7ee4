"""Turns the table of actions into Qt's menus and shortcuts, and keeps them current."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QPoint, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from workbench.window.case.guided.steps import Steps
from workbench.window.case.open_case import OpenCase
from workbench.window.menus.actions import (
    EVENT_MENU,
    IN_THE_TIMELINE,
    MENUS,
    ON_RIGHT_CLICK,
    Requests,
)
from workbench.window.menus.entries import Entry, Row, Submenu
from workbench.window.menus.help import show_about, show_keys
from workbench.window.menus.manual import show_manual


class Menus(QObject):
    """Gives each row the one part that it names, out of the parts that exist."""

    chosen = Signal(object, bool)  # a function to run, and whether it only moves

    def __init__(self, bar: QMenuBar, parts: Iterable[object]) -> None:
        super().__init__(bar)
        self._bar = bar
        self.requests = Requests(self)
        self.requests.manual.connect(lambda: show_manual(bar.window()))
        self.requests.keys.connect(lambda: show_keys(bar))
        self.requests.about.connect(lambda: show_about(bar))
        self._lasting_parts = (self.requests, *parts)
        self.actions: dict[str, QAction] = {}
        self.submenus: dict[str, QMenu] = {}
        self.set_case_parts(())
        for title, rows in MENUS.items():
            menu = bar.addMenu(title)
            menu.aboutToShow.connect(self.refresh)
            for row in rows:
                if isinstance(row, Entry):
                    self.actions[row.name] = self._add(menu, row)
                elif isinstance(row, Submenu):
                    submenu = self.submenus[row.name] = menu.addMenu(row.text)
                    submenu.aboutToShow.connect(partial(self._fill, submenu, row))
                    self.actions[row.name] = submenu.menuAction()
                else:
                    menu.addSeparator()

    def set_case_parts(self, parts: Iterable[object]) -> None:
        self._parts: dict[type, Any] = {type(p): p for p in (*self._lasting_parts, *parts)}
        for menu in self.submenus.values():  # their choices would keep a closed case in memory
            for action in menu.actions():
                menu.removeAction(action)
                action.deleteLater()

    def refresh(self) -> None:
        for row in (row for rows in MENUS.values() for row in rows if row):
            action = self.actions[row.name]
            action.setEnabled(enabled := self._allows(row))
            if isinstance(row, Entry) and row.checked:
                action.setChecked(enabled and row.checked(self._parts[row.part]))

    def pop_up(self, position: QPoint) -> None:
        menu = self._passing_menu()
        for name in ON_RIGHT_CLICK:
            if name:
                menu.addAction(self.actions[name])
            else:
                menu.addSeparator()
        menu.popup(position)

    def pop_up_events(self, position: QPoint) -> None:
        """With the first choice ready for Enter."""
        menu = self._passing_menu()
        self._fill(menu, EVENT_MENU)
        menu.popup(position)
        menu.setActiveAction(menu.actions()[0])

    def _allows(self, row: Row[Any]) -> bool:
        part, case = self._parts.get(row.part), self._parts.get(OpenCase)
        if part is None or (row.needs and not (case and row.needs(case))):
            return False
        return row.when is None or bool(row.when(part))

    def _passing_menu(self) -> QMenu:
        menu = QMenu(self._bar)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        return menu

    def _fill(self, menu: QMenu, row: Submenu[Any]) -> None:
        menu.clear()
        for text, run, checked in row.choices(self._parts[row.part]):
            text = text.replace("&", "&&")  # it may be a user's, so an ampersand stays one
            action = QAction(text, menu, checkable=checked is not None, checked=bool(checked))
            action.setMenuRole(QAction.MenuRole.NoRole)
            action.triggered.connect(lambda _=False, run=run: self.chosen.emit(run, False))
            menu.addAction(action)

    def _add(self, menu: QMenu, entry: Entry[Any]) -> QAction:
        action = QAction(entry.text, menu, checkable=entry.checked is not None)
        action.setShortcuts([QKeySequence(key) for key in entry.keys])
        action.setShortcutVisibleInContextMenu(True)
        action.setAutoRepeat(entry.only_moves)
        # Or macOS would move an entry such as "About this case" into its application menu.
        if entry.name not in ("about", "quit"):
            action.setMenuRole(QAction.MenuRole.NoRole)
        action.triggered.connect(lambda: self.chosen.emit(self._task(entry), entry.only_moves))
        menu.addAction(action)
        return action

    def _task(self, entry: Entry[Any]) -> Callable[[], object]:
        usual = partial(entry.run, self._parts[entry.part])
        if (steps := self._parts.get(Steps)) is None:
            return usual
        return partial(steps.run, entry.name, usual, needs_timeline=entry.part in IN_THE_TIMELINE)
