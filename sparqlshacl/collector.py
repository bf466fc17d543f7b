"""Ways to spend less time on freeing memory."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Work that makes many lasting objects would spend half its time on it."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


_spared: list[object] | None = None


def expect_exit() -> None:
    """The process will end without freeing anything."""
    global _spared
    _spared = []


def spare(large: object) -> None:
    """Freeing a store takes a quarter of the time of loading it, which a process that is about to end can save."""
    if _spared is not None:
        _spared.append(large)
