"""Reviews on disk."""
