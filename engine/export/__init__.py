"""Labels and signals out to other tools, and labels back in."""
