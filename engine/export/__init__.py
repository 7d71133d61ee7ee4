"""Labels and signals out to other tools."""
