"""Lanes on a shared time axis. They know nothing of reviews, so every view can use them."""
