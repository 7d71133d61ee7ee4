"""Files, folders, progress and arrays: nothing about hearts."""
