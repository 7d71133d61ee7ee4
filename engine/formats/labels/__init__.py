"""Label files coming in."""
