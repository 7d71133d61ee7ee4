"""What to tell someone whose review is not beside its recording."""

from pathlib import Path

from engine.review.storage.paths import fallback_folder, is_in_fallback, unfiled_folder


def whereabouts(file: Path, recording: Path) -> str:
    """Empty if it is there, or if the recording has no file. `recording` is a full path."""
    folder = recording.parent
    if recording.is_relative_to(unfiled_folder()) or file.parent.resolve() == folder:
        return ""
    if not is_in_fallback(file):
        return f"Colleagues cannot see this review: it is saved as {file}, not in {folder}."
    kept = f"Colleagues cannot see this review: it is saved on this computer only, as {file}"
    if file.parent.resolve() != fallback_folder(folder).resolve():
        return f"{kept}, from where the study lay before. Open the case, and the review follows."
    if folder.is_dir():
        return (
            f"{kept}, because {folder} could not be written. "
            "It moves there when you have the study open and that is possible again."
        )
    return (
        f"{kept}, because {folder} is no longer there. "
        "If it was renamed or moved, open the case from its new place, and the review follows."
    )
