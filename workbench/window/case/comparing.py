"""Ties the comparison of filters to the open case."""

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QWidget

from engine.filters import FilterChoice
from workbench.window.case.editing import refusals_told
from workbench.window.case.state import Case
from workbench.window.comparison.window import ComparisonWindow


def compare_filters(case: Case, page: QWidget) -> None:
    """Opens on the stretch in view. It closes with `page`, so it never outlives its case."""
    comparison = page.findChild(ComparisonWindow)
    if comparison and comparison.isVisible():
        comparison.show_span(case.axis.view)
    else:
        session = case.session
        comparison = ComparisonWindow(
            session.analysis,
            case.axis.view,
            session.setup.filter,
            page,
            suggests=not session.review.blind,
            editable=session.editable,
            clock=case.axis.clock,
        )
        comparison.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        _Link(case, comparison)
        comparison.show()
    comparison.raise_()
    comparison.activateWindow()


class _Link(QObject):
    def __init__(self, case: Case, comparison: ComparisonWindow) -> None:
        super().__init__(comparison)
        self._case, self._comparison = case, comparison
        self._editable = case.session.editable
        comparison.filter_chosen.connect(self._choose)
        case.changed.connect(self._follow)

    def _choose(self, choice: FilterChoice) -> None:
        with refusals_told(self._case):
            self._case.session.choose_filter(choice)

    def _follow(self) -> None:
        if self._case.session.editable != self._editable:
            self._comparison.close()
        elif self._case.session.analysis is not self._comparison.analysis:
            self._comparison.show_analysis(self._case.session.analysis)
