"""The colours of the debriefing pages."""

from engine.events import EventKind

INK, MUTED, RULE, PANEL = "#1b2028", "#5d6673", "#d5d9df", "#f3f4f6"
GOOD, GOOD_TINT = "#00694f", "#e3f2ec"
AMISS, AMISS_TINT = "#a85400", "#fdf0dc"
SERIES, SERIES_TINT, FILTERED = "#4a6a87", "#e6edf3", "#0b3a8c"
SHOCK = EventKind.SHOCK.colour(INK)
LONG_PAUSE = "#f0a23c"
