"""Ways for the command line to spend less time on freeing memory. In another program's process they do nothing."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_spared: list[object] | None = None


def expect_exit() -> None:
    """The process is ours, and will end without freeing anything."""
    global _spared
    _spared = []


def spare(large: object) -> None:
    """Freeing a store takes a quarter of the time of loading it, which a process that is about to end can save."""
    if _spared is not None:
        _spared.append(large)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Work that makes many lasting objects would spend half its time on it."""
    pauses = _spared is not None and gc.isenabled()
    if pauses:
        gc.disable()
    try:
        yield
    finally:
        if pauses:
            gc.enable()
