"""Left to itself, Python would also destroy Qt's objects from worker threads, which is unsafe."""

import gc

from PySide6.QtCore import QObject, QTimer


def collect_in_this_thread(owner: QObject) -> None:
    gc.freeze()  # the libraries live for good, and walking them would stall each collection
    gc.disable()
    timer = QTimer(owner, interval=1000)
    timer.timeout.connect(_collect_what_is_due)
    timer.start()


def _collect_what_is_due() -> None:
    counts = zip(gc.get_count(), gc.get_threshold(), strict=True)
    if due := [generation for generation, (count, most) in enumerate(counts) if count > most]:
        gc.collect(max(due))
