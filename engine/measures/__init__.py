"""Numbers about an episode. Nothing here formats or prints."""
