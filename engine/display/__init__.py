"""How times and rhythms are shown, the same in the window and on paper."""
