"""A progress bar for long runs on a terminal."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

DELAY = 1.0
"""Seconds before the bar appears."""


@contextmanager
def progress(total: int, unit: str) -> Iterator[Callable[[], None]]:
    """Gives the function to call after each step."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda: None
        return
    from tqdm import tqdm

    lock, done = threading.Lock(), threading.Event()
    with tqdm(total=total, unit=unit, leave=False, delay=DELAY, miniters=0, smoothing=0) as bar:

        def advance(steps: int = 1) -> None:
            with lock:
                bar.update(steps)

        def keep_time() -> None:
            # Without this the bar would not appear until a slow step had ended.
            while not done.wait(0.5):
                advance(0)

        clock = threading.Thread(target=keep_time, daemon=True)
        clock.start()
        try:
            yield advance
        finally:
            done.set()
            clock.join()
