"""Feeds the readers damaged files, and keeps each one that ends in anything but a sentence.

From the checkout: python -m scripts.fuzz_readers [--rounds N] [--seed N] [FORMAT...]
"""

import argparse
import faulthandler
import importlib
import random
import shutil
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

SLOW_S = 5.0


def fuzz(damage: Any, name: str, rounds: int, seed: int, work: Path) -> Counter[str]:
    outcomes: Counter[str] = Counter()
    folder = work / name
    for number in range(rounds):
        if not folder.exists():
            folder.mkdir()
            case = damage.SEEDS[name](folder)
        began_s = time.process_time()
        try:
            outcomes[damage.read_damaged(case, random.Random(f"{seed} {name} {number}"))] += 1
        except Exception:
            outcomes["failed"] += 1
            kept = folder.rename(work / f"{name}-{number}")
            print(f"{kept}\n{traceback.format_exc(limit=-2, chain=False)}")
        if time.process_time() - began_s > SLOW_S:
            outcomes["failed"] += 1
            print(f"{name}: round {number} took over {SLOW_S:g} s")
    shutil.rmtree(folder, ignore_errors=True)
    return outcomes


def main() -> int:
    damage = importlib.import_module("tests.engine.formats.damage")  # the tests carry no types
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formats", nargs="*", help=f"any of {', '.join(damage.SEEDS)}")
    parser.add_argument("--rounds", type=int, default=500, help="damaged files per format")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    faulthandler.enable()
    warnings.simplefilter("error")
    work, failed = Path(tempfile.mkdtemp(prefix="resus-fuzz-")), 0
    for name in arguments.formats or damage.SEEDS:
        outcomes = fuzz(damage, name, arguments.rounds, arguments.seed, work)
        print(f"{name}: {dict(outcomes)}", flush=True)
        failed += outcomes["failed"]
    if not failed:
        shutil.rmtree(work)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
