"""From a file or a folder to an open review."""
