"""What the parts share: plain widgets, dialogs, background jobs and the preferences."""
