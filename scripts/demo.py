"""Sets everything up and opens the window on a simulated arrest."""

import sys

from bootstrap import run, set_up, tool

if __name__ == "__main__":
    set_up(for_tests=False)
    run(tool("resus"), "demo", *sys.argv[1:])
