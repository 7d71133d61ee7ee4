"""Times the default annotator on a simulated recording: CPU seconds, the best of a few runs."""

import argparse

from benchmark_cases import best_cpu_s, repeated_arrest

from engine.compressions import detect_compressions
from engine.filters import apply_filter
from engine.rhythm import decode, estimate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=1.0)
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    recording = repeated_arrest(arguments.hours)
    compressions = detect_compressions(recording)
    filtered = apply_filter(recording, compressions)
    probabilities = estimate(recording, compressions, filtered)
    estimating_s = best_cpu_s(lambda: estimate(recording, compressions, filtered), arguments.runs)
    decoding_s = best_cpu_s(lambda: decode(recording, compressions, probabilities), arguments.runs)
    print(f"{recording.ecg.span.duration_s / 3600:g} h of ECG, with impedance and CO2")
    print(f"Quality, network and pulse evidence: {estimating_s:.2f} s")
    print(f"Decoding: {decoding_s:.3f} s")


if __name__ == "__main__":
    main()
