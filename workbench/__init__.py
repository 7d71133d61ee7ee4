"""The command line and the window. They draw and forward; the engine decides."""

import os

# The matrices are small, and numpy's idle threads spin on the cores that cases and networks need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
