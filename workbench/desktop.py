"""What a shortcut runs: the window, on the recording or folder that is given, with no console."""

import os
import sys
from pathlib import Path

from workbench.streams import report_failure


def main() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # libraries expect to be able to write there
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8", errors="replace"))  # noqa: SIM115
    try:
        _open(sys.argv[1:2])
    except Exception as error:
        from workbench.fault_log import log_fault

        cause = f"{type(error).__name__}: {error}"
        report_failure(f"Resus Workbench cannot start ({cause}). {log_fault(error)}".strip())
        sys.exit(1)


def _open(paths: list[str]) -> None:
    from workbench import cli

    cli.main(["open", "--", *paths], standalone_mode=False)


if __name__ == "__main__":
    main()
