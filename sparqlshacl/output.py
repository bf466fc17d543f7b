"""Writing to files and terminals."""

import os
import re
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from sparqlshacl.errors import Error

UNPRINTABLE_ABOVE_C0 = "\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff"
"""Ranges: controls, line separators, overrides of the writing direction, and what UTF-8 or XML cannot hold."""
_UNPRINTABLE = re.compile(f"[\x00-\x1f{UNPRINTABLE_ABOVE_C0}]")
_SHORT_ESCAPES = {"\n": r"\n", "\r": r"\r", "\t": r"\t"}
_DESCRIPTOR_PATH = re.compile(r"/dev/(?:(stdout)|(stderr)|fd/(\d+))|/proc/self/fd/(\d+)")


def printable(text: str) -> str:
    """The text on one line, with an escape such as `\\u001B` for each character that a terminal would act on."""
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub(lambda match: _SHORT_ESCAPES.get(match[0]) or f"\\u{ord(match[0]):04X}", text)


def wants_color(stream: TextIO) -> bool:
    return not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb" and stream.isatty()


def write_stdout(text: str) -> None:
    """A terminal gets its own encoding. A file or pipe gets UTF-8, which is what the formats are defined in."""
    stream = sys.stdout
    if stream is None:
        raise Error("cannot write to standard output: it is closed")
    try:
        if hasattr(stream, "buffer"):
            stream.flush()
            rest = memoryview(text.encode(stream.encoding if stream.isatty() else "utf-8", "backslashreplace"))
            while rest:  # Under `python -u` the buffer is a raw file, which may take only a part.
                rest = rest[stream.buffer.write(rest) :]
        else:
            stream.write(text)
        stream.flush()
    except OSError as error:
        # Otherwise Python flushes again at exit, prints the error and changes the exit code.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            raise Error(f"cannot write to standard output: {error.strerror or error}") from error


def write_atomically(path: str | os.PathLike[str], content: str | bytes | Iterable[bytes]) -> None:
    """The file holds either all of the content or what it held before. Pipes and devices are written directly."""
    if isinstance(content, str):
        content = content.encode("utf-8", "backslashreplace")
    chunks = [content] if isinstance(content, bytes) else content
    name = os.fspath(path)
    try:
        descriptor = _descriptor(name)
        if descriptor is None and _replaceable(name):
            _replace(os.path.realpath(name), chunks)
        else:
            with open(name if descriptor is None else os.dup(descriptor), "wb") as file:
                file.writelines(chunks)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise Error(f"cannot write {printable(name)}: {error.strerror or error}") from error


def _descriptor(name: str) -> int | None:
    """Opening /dev/stdout anew would truncate a log that the shell opened with `>>`."""
    match = _DESCRIPTOR_PATH.fullmatch(name)
    if not match:
        return None
    return 1 if match[1] else 2 if match[2] else int(match[3] or match[4])


def _replaceable(name: str) -> bool:
    try:
        return stat.S_ISREG(os.stat(name).st_mode)
    except FileNotFoundError:
        return bool(os.path.basename(name))


def _replace(target: str, chunks: Iterable[bytes]) -> None:
    temporary = os.path.join(os.path.dirname(target), f".sparqlshacl-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            with suppress(FileNotFoundError):
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(temporary)
