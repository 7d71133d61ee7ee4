"""One case on several cores. It pays for work that frees the interpreter: bz2, numpy, networks."""

import contextlib
import contextvars
import multiprocessing
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

LONG_RECORDING_S = 4 * 3600  # beyond it, two pieces of work at once take too much memory
_MOST_THREADS = 4  # each holds its own piece of work in memory


def cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def side_by_side(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like `map`. It runs only a few items ahead, so a caller who stops has little to wait for."""
    # A batch's workers already fill the cores, and threads that share one spoil each other's cache.
    count = 1 if multiprocessing.parent_process() else min(cores(), _MOST_THREADS)
    pool = ThreadPoolExecutor(count)
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            # The context carries numpy's error state.
            pending.append(pool.submit(contextvars.copy_context().run, work, item))
            if len(pending) > 2 * count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def meanwhile(work: Callable[[], Result]) -> Iterator[Future[Result]]:
    """Runs `work` beside the block. A failure shows only to whoever asks for the result."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(contextvars.copy_context().run, work)
