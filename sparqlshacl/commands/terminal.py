"""What a command prints: its output, and on standard error its warnings, errors and progress."""

import logging
import shutil
import sys
from collections.abc import Iterable
from time import monotonic

from sparqlshacl.output import printable, write_atomically, write_stdout

_CLEAR_LINE = "\r\x1b[K"
_QUIET_SECONDS = 0.5
_SECONDS_BETWEEN = 0.1


def say(kind: str, message: str) -> None:
    lines = "\n".join(map(printable, message.split("\n")))
    start = _CLEAR_LINE if sys.stderr.isatty() else ""
    print(f"{start}{kind}: {lines}", file=sys.stderr, flush=True)


class LoggedErrors(logging.Handler):
    """Prints what goes wrong while a run is interrupted. Commands print their warnings themselves."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR:
            say("error", record.getMessage())


def deliver(text: str, warnings: Iterable[str], output: str | None) -> None:
    for warning in warnings:
        say("warning", warning)
    if output and output != "-":
        write_atomically(output, text)
    else:
        write_stdout(text)


class Progress:
    """One line that is redrawn, on a terminal and only once a run has turned out to be long."""

    def __init__(self) -> None:
        self._started = monotonic()
        self._next = self._started + _QUIET_SECONDS
        self._is_shown = False

    def __call__(self, message: str) -> None:
        if (now := monotonic()) >= self._next and sys.stderr.isatty():
            line = printable(f"[{now - self._started:.0f} s] {message}")[: shutil.get_terminal_size().columns - 1]
            print(_CLEAR_LINE + line, end="", file=sys.stderr, flush=True)
            self._next, self._is_shown = now + _SECONDS_BETWEEN, True

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_shown:
            print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)
