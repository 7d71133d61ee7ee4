"""Prints how well clock offsets are proposed for the real cases, cut in two."""

from pathlib import Path

import click

from engine.evaluation.joining import RIGHT_S, attempts
from engine.formats import read_recording
from engine.recording import Role
from engine.spans import Span

_CASES = {"zoll-x.json.bz2": Span(137, 1387), "lifepak15.zip": Span(7253, 8364)}
_SENSORS = {"all": None, "impedance": (Role.ECG, Role.IMPEDANCE), "ECG alone": (Role.ECG,)}
_OVERLAPS_S = (-10, 60, 180, 420)


@click.command()
@click.argument("data", type=click.Path(path_type=Path, exists=True))
@click.option("--cuts", default=10, help="For each row.")
def main(data: Path, cuts: int) -> None:
    print("| Case | Second piece | Overlap (s) | Right | Sure | Sure and wrong | Worst sure (s) |")
    for name, cpr in _CASES.items():
        recording = read_recording(data / "cpr" / name)
        for sensors, roles in _SENSORS.items():
            for overlap_s in _OVERLAPS_S:
                made = list(attempts(recording, cpr, overlap_s, roles, cuts))
                errors_s = [one.error_s for one in made if one.proposal.sure]
                right = sum(one.error_s <= RIGHT_S for one in made)
                wrong = sum(error_s > RIGHT_S for error_s in errors_s)
                worst = f"{max(errors_s):.2f}" if errors_s else ""
                cells = name, sensors, overlap_s, right, len(errors_s), wrong, worst
                print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
