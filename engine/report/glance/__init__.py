"""A study at a glance: its plots, and a paragraph for a paper's methods."""
