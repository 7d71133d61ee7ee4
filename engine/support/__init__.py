"""Files, folders, progress and arrays: nothing clinical."""
