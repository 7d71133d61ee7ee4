"""The command line and the window. They draw and forward; the engine decides."""
