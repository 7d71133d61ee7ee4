"""The label timeline and what a reviewer does to it."""
