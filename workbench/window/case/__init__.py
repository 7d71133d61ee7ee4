"""One open case: where the reviewer is in it, what they do to it, and how it is shown."""
