"""Sets everything up and runs the tests. Any arguments go to pytest."""

import os
import sys

from bootstrap import run, set_up, tool

if __name__ == "__main__":
    set_up(for_tests=True)
    # The tests run side by side, so libraries that also use every core would only get in the way.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    in_parallel = ["--numprocesses", "auto", "--maxprocesses", "4", "--dist", "loadfile"]
    run(tool("python"), "-m", "pytest", *in_parallel, *sys.argv[1:])
