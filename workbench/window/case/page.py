"""Everything in the middle of the window while a case is open."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.review.opening import NEW_MODEL_NOTICE
from workbench.window.case.selection_bar import SelectionBar
from workbench.window.case.state import Case
from workbench.window.case.view import CaseView
from workbench.window.preferences import Preferences
from workbench.window.widgets import Banner

SIMULATED = "Simulated episode: no patient's data. The suggestions come from the real annotator."
_WARNINGS_SHOWN = 2


class CasePage(QWidget):
    def __init__(
        self, case: Case, preferences: Preferences, actions: Mapping[str, QAction]
    ) -> None:
        super().__init__()
        self.case = case
        self.view = CaseView(case, preferences)
        self.selection_bar = SelectionBar(self.view, actions)
        saving = [
            ("Try again", actions["save"].trigger),
            ("Save elsewhere…", actions["save_as"].trigger),
        ]
        self.unsaved = Banner("shock", saving)
        self.trouble = Banner("shock", [])
        self.locked = Banner("accent", [("Reopen", actions["reopen"].trigger)])
        self.view_only = Banner("accent", [])
        self.simulated = Banner("doubt", [])
        self.notices = Banner(
            "doubt", [("Details", actions["details"].trigger), ("Dismiss", self.dismiss)]
        )
        take = [
            ("Take the new suggestions", actions["resuggest"].trigger),
            ("Dismiss", self.dismiss),
        ]
        self.new_model = Banner("doubt", take)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for banner in (
            self.unsaved,
            self.trouble,
            self.locked,
            self.view_only,
            self.simulated,
            self.notices,
            self.new_model,
        ):
            layout.addWidget(banner)
        layout.addWidget(self.view, 1)
        layout.addWidget(self.selection_bar)
        self.setFocusProxy(self.view)
        self._read: set[str] = set()
        self.simulated.show_text(SIMULATED if case.session.analysis.recording.simulated else "")
        case.changed.connect(self._show_state)
        self._show_state()

    def dismiss(self) -> None:
        self._read.update(self._unread())
        self._show_state()

    def _unread(self) -> list[str]:
        session = self.case.session
        return [
            text
            for text in (*session.notices, *session.analysis.warnings)
            if text not in self._read
        ]

    def _show_state(self) -> None:
        session, failure = self.case.session, self.case.analysis_error
        error, signature = session.save_error, session.review.signed_off
        self.unsaved.show_text(
            f"Not saved. {error} Your edits are kept in this window." if error else ""
        )
        self.trouble.show_text(
            f"The analysis could not follow your last edit. {failure}" if failure else ""
        )
        self.locked.show_text(
            f"Signed off by {signature.who} on {signature.when.astimezone():%Y-%m-%d at %H:%M}."
            if signature and session.file
            else ""
        )
        self.view_only.show_text("" if session.file else "This review is open for viewing only.")
        unread = self._unread()
        is_new = NEW_MODEL_NOTICE in unread and session.has_new_model and session.editable
        self.new_model.show_text(NEW_MODEL_NOTICE if is_new else "")
        unread = [text for text in unread if text != NEW_MODEL_NOTICE]
        more = [f"And {len(unread) - _WARNINGS_SHOWN} more."] * (len(unread) > _WARNINGS_SHOWN)
        self.notices.show_text("  ".join(unread[:_WARNINGS_SHOWN] + more))
