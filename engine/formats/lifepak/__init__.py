"""LIFEPAK's exports."""
