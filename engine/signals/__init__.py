"""Signal processing that several stages use."""
