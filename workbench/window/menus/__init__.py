"""The table of actions, and the menus, keys and help that are made from it."""
