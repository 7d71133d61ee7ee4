"""The public API of Resus Workbench."""
