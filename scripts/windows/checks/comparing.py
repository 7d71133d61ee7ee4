"""Whether two systems wrote the same result. Their arithmetic may round a last digit otherwise."""

import re
import subprocess
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path

_FRACTION = re.compile(r"(-?\d+\.\d+)")


def difference(one: Path, other: Path) -> str | None:
    """The first lines that differ by more than one in a fraction's last digit."""
    for first, second in zip_longest(_lines(one), _lines(other)):
        if first is None or second is None or not _agree(first, second):
            return f"{first!r:.200} against {second!r:.200}"
    return None


def _lines(file: Path) -> list[str]:
    if file.suffix == ".pdf":
        command = ["pdftotext", "-layout", str(file), "-"]
        return subprocess.run(command, capture_output=True, check=True).stdout.decode().splitlines()
    try:
        return file.read_text(encoding="utf-8").splitlines()
    except UnicodeError:
        return [file.read_bytes().hex()]


def _agree(first: str, second: str) -> bool:
    ours, theirs = _FRACTION.split(first), _FRACTION.split(second)
    if ours[::2] != theirs[::2]:
        return False
    for one, other in zip(ours[1::2], theirs[1::2], strict=True):
        decimals = max(len(number.partition(".")[2]) for number in (one, other))
        if abs(Decimal(one) - Decimal(other)) > Decimal(10) ** -decimals:
            return False
    return True
