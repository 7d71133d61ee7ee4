"""A review, and what a reviewer does to it."""
