"""The stages joined up, from a recording to its suggested labels."""
