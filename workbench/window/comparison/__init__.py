"""The window in which filters are set side by side."""
