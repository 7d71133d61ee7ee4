"""Times the default annotator on a simulated recording: CPU seconds, the best of a few runs."""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.compressions import detect_compressions
from engine.filters import apply_filter
from engine.recording import Recording
from engine.rhythm import decode, estimate
from engine.simulation import simulate_arrest


def repeated_arrest(hours: float) -> Recording:
    one = simulate_arrest().recording
    length_s = one.ecg.span.duration_s
    times = max(1, round(3600 * hours / length_s))
    return replace(
        one,
        channels=tuple(replace(c, samples=np.tile(c.samples, times)) for c in one.channels),
        events=tuple(
            replace(event, time_s=event.time_s + turn * length_s)
            for turn in range(times)
            for event in one.events
        ),
    )


def best_of(runs: int, work: Callable[[], object]) -> float:
    taken_s = []
    for _ in range(runs):
        started = time.process_time()
        work()
        taken_s.append(time.process_time() - started)
    return min(taken_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=1.0)
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    recording = repeated_arrest(arguments.hours)
    compressions = detect_compressions(recording)
    filtered = apply_filter(recording, compressions)
    probabilities = estimate(recording, compressions, filtered)
    estimating_s = best_of(arguments.runs, lambda: estimate(recording, compressions, filtered))
    decoding_s = best_of(arguments.runs, lambda: decode(recording, compressions, probabilities))
    print(f"{recording.ecg.span.duration_s / 3600:g} h of ECG, with impedance and CO2")
    print(f"Quality, network and pulse evidence: {estimating_s:.2f} s")
    print(f"Decoding: {decoding_s:.3f} s")


if __name__ == "__main__":
    main()
