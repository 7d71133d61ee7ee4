"""The library behind Resus Workbench: no Qt, no printing. Programs import `resus` instead."""
