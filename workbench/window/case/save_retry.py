"""Saving again by itself: after a failure, and once a read-only study can be written."""

from PySide6.QtCore import QTimer

from workbench.window.case.open_case import OpenCase

FIRST_WAIT_MS = 2000
_LONGEST_WAIT_MS = 60_000  # a refused write can hold the window for two seconds


class SaveRetry(QTimer):
    def __init__(self, case: OpenCase) -> None:
        super().__init__(case, singleShot=True, interval=FIRST_WAIT_MS)
        self._session = case.session
        self.timeout.connect(self._try)
        case.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        if not (self._session.save_error or self._session.whereabouts):
            self.stop()
            self.setInterval(FIRST_WAIT_MS)
        elif not self.isActive():
            self.start()

    def _try(self) -> None:
        self.setInterval(min(2 * self.interval(), _LONGEST_WAIT_MS))
        self._session.save_if_due()
        self._follow()
