"""Several recordings of one arrest, read as one case."""
