"""Measures of ECG windows: a row of samples in mV at 250 Hz goes in, a number comes out.

Every feature is finite on any finite window of two seconds or more, a flat one included.
"""
