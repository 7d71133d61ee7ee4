"""CPR quality and rhythm statistics, and the debriefing pages that show them."""
