"""The menu's exports, reports and import. They take the same paths as the commands."""

from workbench.window.export_dialog.exports import export, report
from workbench.window.export_dialog.imports import import_labels

__all__ = ["export", "import_labels", "report"]
