"""Turns the table of actions into Qt's menus and shortcuts, and keeps them current."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from workbench.window.actions import MENUS, MOUSE, ON_RIGHT_CLICK
from workbench.window.commands import Choices, Entry
from workbench.window.key_sheet import KeySheet
from workbench.window.widgets import run_dialog

if TYPE_CHECKING:
    from workbench.window.main_window import MainWindow

_Entries = Callable[["MainWindow"], Iterable[Entry]]


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self.actions: dict[str, QAction] = {}
        self.submenus: dict[str, QMenu] = {}
        self._rows = [row for rows in MENUS.values() for row in rows if row]
        for title, rows in MENUS.items():
            menu = window.menuBar().addMenu(title)
            menu.aboutToShow.connect(self.refresh)
            for row in rows:
                if row is None:
                    menu.addSeparator()
                elif isinstance(row, Choices):
                    submenu = self.submenus[row.name] = menu.addMenu(row.text)
                    submenu.aboutToShow.connect(partial(self._fill, submenu, row.entries))
                    self.actions[row.name] = submenu.menuAction()
                else:
                    self.actions[row.name] = self._add(menu, row)
                    window.addAction(self.actions[row.name])

    def refresh(self) -> None:
        for row in self._rows:
            enabled = row.when(self._window)
            self.actions[row.name].setEnabled(enabled)
            if isinstance(row, Entry) and row.checked:
                self.actions[row.name].setChecked(enabled and row.checked(self._window))

    def forget_case(self) -> None:
        """The submenus' entries would keep a closed case's signals in memory."""
        for menu in self.submenus.values():
            for action in menu.actions():
                menu.removeAction(action)
                action.deleteLater()

    def pop_up(self, position: QPoint) -> None:
        menu = self._passing_menu()
        for name in ON_RIGHT_CLICK:
            if name:
                menu.addAction(self.actions[name])
            else:
                menu.addSeparator()
        menu.popup(position)

    def pop_up_choices(self, entries: _Entries) -> None:
        """At the cursor, with the first entry ready for Enter."""
        menu, view = self._passing_menu(), self._window.view
        self._fill(menu, entries)
        axis = view.case.axis
        time_s = min(max(axis.cursor_s, axis.view.start_s), axis.view.end_s)
        menu.popup(view.stack.mapToGlobal(view.stack.point_of(view.lanes.ecg, time_s).toPoint()))
        menu.setActiveAction(menu.actions()[0])

    def show_keys(self) -> None:
        sections = {
            title.replace("&", ""): {
                _key_text(row): row.text.replace("&", "").rstrip("…")
                for row in rows
                if isinstance(row, Entry) and row.keys
            }
            for title, rows in MENUS.items()
        }
        most_used = {title: sections[title] for title in ("Review", "Edit", "Go", "View")}
        run_dialog(KeySheet({**most_used, "Mouse": MOUSE, **sections}, self._window))

    def _passing_menu(self) -> QMenu:
        menu = QMenu(self._window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        return menu

    def _fill(self, menu: QMenu, entries: _Entries) -> None:
        menu.clear()
        for entry in entries(self._window):
            action = self._add(menu, entry)
            action.setChecked(bool(entry.checked and entry.checked(self._window)))

    def _add(self, menu: QMenu, entry: Entry) -> QAction:
        action = QAction(entry.text, menu)
        action.setShortcuts([QKeySequence(key) for key in entry.keys])
        action.setShortcutVisibleInContextMenu(True)
        action.setAutoRepeat(entry.only_moves)
        action.setCheckable(entry.checked is not None)
        # Or macOS would move an entry such as "About this case" into its application menu.
        if entry.name not in ("about", "quit"):
            action.setMenuRole(QAction.MenuRole.NoRole)
        action.triggered.connect(
            lambda: self._window.attempt(
                partial(entry.run, self._window), only_moves=entry.only_moves
            )
        )
        menu.addAction(action)
        return action


def _key_text(entry: Entry) -> str:
    text = QKeySequence(entry.keys[0]).toString(QKeySequence.SequenceFormat.NativeText)
    return text.replace("Return", "Enter")
