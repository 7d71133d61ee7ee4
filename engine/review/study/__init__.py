"""Many cases and several reviewers."""
