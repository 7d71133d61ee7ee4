"""Measures the published methods as their papers did, on the public data."""
