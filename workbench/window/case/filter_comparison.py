"""Ties the comparison of filters to the open case."""

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QWidget

from engine.filters import FilterChoice
from workbench.window.case.editing import showing_refusals
from workbench.window.case.open_case import OpenCase
from workbench.window.comparison.window import ComparisonWindow


class FilterComparison(QObject):
    """Its window closes with `owner`, so it never outlives its case."""

    def __init__(self, case: OpenCase, owner: QWidget) -> None:
        super().__init__(owner)
        self._case, self._owner = case, owner
        case.changed.connect(self._follow)

    def show(self) -> None:
        """Opens on the stretch in view."""
        session, axis = self._case.session, self._case.axis
        comparison = self._owner.findChild(ComparisonWindow)
        if comparison and comparison.isVisible():
            comparison.show_span(axis.view)
        else:
            comparison = ComparisonWindow(
                session.analysis,
                axis.view,
                session.setup.filter,
                self._owner,
                suggests=not session.review.blind,
                editable=session.editable,
                clock=axis.clock,
            )
            comparison.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            comparison.filter_chosen.connect(self._choose)
            comparison.show()
        comparison.raise_()
        comparison.activateWindow()

    def _choose(self, choice: FilterChoice) -> None:
        with showing_refusals(self._case):
            self._case.session.choose_filter(choice)

    def _follow(self) -> None:
        session = self._case.session
        for comparison in self._owner.findChildren(ComparisonWindow):
            if session.editable != comparison.editable:
                comparison.close()
            elif session.analysis is not comparison.analysis:
                comparison.show_analysis(session.analysis)
