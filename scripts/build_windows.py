"""Builds the Windows installer and portable zip into dist/, on Linux or Windows.

Needs micromamba and NSIS. Whatever does not depend on the project's own code is kept in
build/windows for the next run.
"""

import argparse
import os
import sys

from bootstrap import run
from windows import TOOLS, tools


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="do not compress, for a trial")
    quick = parser.parse_args().quick
    if os.path.realpath(sys.prefix) == os.path.realpath(TOOLS):
        from windows.release import build

        build(quick=quick)
    else:  # bytecode must be compiled by the version of Python that is shipped
        run(tools.set_up(), "-E", "-s", __file__, *sys.argv[1:])


if __name__ == "__main__":
    main()
