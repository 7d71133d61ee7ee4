"""The menu's exports and reports. They take the same paths as the commands."""
