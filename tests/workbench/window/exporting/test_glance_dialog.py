"""A study at a glance in the window, and the thresholds that it shares with the tables."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel, QPushButton

from tests.workbench.window.driver import wait_until
from tests.workbench.window.exporting.test_dialog import filling_in, user

__all__ = ["user"]


def click(dialog, text):
    buttons = dialog.findChildren(QPushButton)
    button = next(one for one in buttons if text in (one.text(), one.accessibleName()))
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def type_thresholds(dialog, **values):
    """Returns what was objected to, if anything."""
    said = []

    def fill():
        form = QApplication.activeModalWidget()
        for name, value in values.items():
            form.fields[name].selectAll()
            QTest.keyClicks(form.fields[name], str(value))
        QTest.keyClick(form.fields[name], Qt.Key.Key_Return)
        said.append(form.problem.label.text())
        if form.isVisible():
            form.reject()

    QTimer.singleShot(0, fill)
    QTest.mouseClick(dialog.thresholds, Qt.MouseButton.LeftButton)
    return said[0]


def test_the_plots_are_shown_and_saved_as_by_the_command(user, resus, case, tmp_path, monkeypatch):
    names = iter([(str(tmp_path / "menu"), "PDF (*.pdf)"), (str(tmp_path / "bars"), "SVG (*.svg)")])
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: next(names))
    user.window.open_study(case.parent, open_first=False)
    user.window.menus.refresh()  # as on opening the menu
    shown = []

    def look(dialog):
        wait_until(lambda: dialog.study)
        type_thresholds(dialog, bridged_s=4)
        wait_until(lambda: dialog.study)
        shown.extend(one.accessibleName() for one in dialog.findChildren(QLabel) if one.pixmap())
        for text in ("Copy the &methods", "Save the &PDF…", "Save the figure: Each case"):
            click(dialog, text)
        click(dialog, "Close")

    with user.answering(look):
        user.trigger("glance")
    resus("glance", case.parent, "--out", tmp_path / "command.pdf", "--define", "bridged_s=4")

    assert {"Each case", "Prevalence of each rhythm", "CPR quality"} <= set(shown)
    assert "over 4 s of unreadable ECG" in QApplication.clipboard().text()
    assert (tmp_path / "menu.pdf").read_bytes() == (tmp_path / "command.pdf").read_bytes()
    assert "92.0% unreviewed" in (tmp_path / "bars.svg").read_text(encoding="utf-8")


def test_thresholds_are_checked_and_hold_for_the_next_table(user, tmp_path):
    said = []

    def fill(form):
        form.formats.setCurrentIndex(form.formats.findData("stays"))
        said.append(type_thresholds(form, amsa_low_hz=50))
        said.append(type_thresholds(form, bridged_s=4))
        said.append(form.thresholds.text())
        filling_in(tmp_path / "a.csv", "stays")(form)

    with user.answering(fill):
        user.trigger("export")
    with user.answering(filling_in(tmp_path / "b.csv", "stays")):
        user.trigger("report")

    assert "must be under" in said[0]
    assert said[1:] == ["", "&Thresholds (1 changed)…"]
    for name in ("a.csv", "b.csv"):
        assert (tmp_path / name).read_text().endswith(",bridged_s=4\n")
