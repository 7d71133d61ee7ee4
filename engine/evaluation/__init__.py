"""Splits, metrics and the protocols that measure each stage."""
