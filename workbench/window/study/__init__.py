"""A folder of cases in the window: their list, agreement, and consensus."""
