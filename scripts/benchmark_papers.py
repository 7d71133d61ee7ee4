"""Times every published method on 30 minutes of simulated arrest, filter included.

Run as `python scripts/benchmark_papers.py`. It fails if a method takes over 15 s of CPU.
"""

import sys
import time

from benchmark_cases import repeated_arrest

from engine.compressions import detect_compressions
from engine.published import ALL_METHODS
from engine.published.diagnoses import diagnose

LENGTH_S = 30 * 60
LIMIT_S = 15.0


def main() -> int:
    recording = repeated_arrest(LENGTH_S / 3600)
    compressions = detect_compressions(recording)
    share = sum(span.duration_s for span in compressions.spans) / LENGTH_S
    print(f"30 minutes at {recording.ecg.rate_hz:g} Hz, {share:.0%} of it in compressions.")
    print("A first run also loads whatever no method above it has needed.\n")
    print(f"{'CPU seconds':16} {'first':>6} {'again':>6}")
    slowest_s = 0.0
    for name in ALL_METHODS:
        taken_s = []
        for _ in range(2):
            began_s = time.process_time()
            diagnose(recording, compressions, name)
            taken_s.append(time.process_time() - began_s)
        print(f"{name:16} {taken_s[0]:6.2f} {taken_s[1]:6.2f}")
        slowest_s = max(slowest_s, *taken_s)
    return int(slowest_s > LIMIT_S)


if __name__ == "__main__":
    sys.exit(main())
