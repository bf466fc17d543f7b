"""The text of one file, whatever its compression, encoding and line ends."""

import codecs
import io
import os
import re
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from lzma import LZMAError
from pathlib import Path
from typing import IO
from urllib.parse import urljoin

from sparqlshacl.errors import InputError

BLOCK = 1 << 19
_LONGEST_LINE = 1 << 24
_HEAD = 1 << 16
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\x00": "lzma"}
# UTF-32 comes first, since its marks begin like those of UTF-16. Without a mark, the zero bytes of ASCII tell.
_ENCODINGS = {
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"\xef\xbb\xbf": "utf-8",
    rb"[^\0]\0[^\0]\0": "utf-16-le",
    rb"\0[^\0]\0[^\0]": "utf-16-be",
}
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.:-]+)""")


def not_utf8(error: UnicodeDecodeError) -> str:
    return (
        f"the byte 0x{error.object[error.start]:02X} is not UTF-8, and the file does not say what it is; "
        "save it as UTF-8, for Latin-1 with `iconv -f latin1 -t utf-8`"
    )


@dataclass(frozen=True)
class Document:
    name: str
    """What messages call it."""
    base: str
    content: Path | bytes
    max_bytes: int | None = None
    key: str | None = None
    """Tells apart documents in memory that have the same base."""

    @cached_property
    def identity(self) -> Path | str:
        """The same however the path to a file is spelt."""
        return Path(os.path.realpath(self.content)) if isinstance(self.content, Path) else self.key or self.base

    @property
    def is_local_file(self) -> bool:
        """Without a file, the base is a folder or an address on the web."""
        return self.base.startswith("file:") and not self.base.endswith("/")

    @cached_property
    def head(self) -> bytes:
        with closing(self.blocks(_HEAD)) as blocks:
            return next(blocks, b"")[:_HEAD]

    def size(self, enough: int) -> int:
        """Bytes of text. Compressed text is counted only until there is `enough`."""
        if self._plain_size is not None:
            return self._plain_size
        total = 0
        with closing(self.blocks()) as blocks:
            while total < enough and (block := next(blocks, None)):
                total += len(block)
        return total

    def share(self, done: int) -> str:
        """How much of the text so many bytes are."""
        return f"{min(done / self._plain_size, 1):.0%}" if self._plain_size else f"{done / 1e6:,.0f} MB"

    @cached_property
    def _plain_size(self) -> int | None:
        """None if it is compressed."""
        try:
            with self._raw() as stream:
                return None if stream.read(8).startswith(tuple(_COMPRESSIONS)) else stream.seek(0, os.SEEK_END)
        except OSError:
            return 0

    def read(self) -> bytes:
        return b"".join(self.blocks())

    def lines(self) -> Iterator[bytes]:
        for block in self.blocks():
            yield from block.splitlines(keepends=True)

    def blocks(self, size: int = BLOCK) -> Generator[bytes, None, None]:
        """The text in UTF-8. A block ends with a line, unless that line is enormous."""
        total, line_end = 0, b""
        for block in self._decoded(size):
            total += len(block)
            if self.max_bytes is not None and total > self.max_bytes:
                raise self.error(f"it is larger than the limit of {self.max_bytes:,} bytes; download it instead")
            if not line_end:
                block = block.removeprefix(codecs.BOM_UTF8)
                # Where the first line ends in LF alone, a later CR is data and not the work of an editor.
                line_end = found[0] if (found := re.search(rb"\r\n?|\n", block)) else b"\n"
            yield block if line_end == b"\n" else block.replace(line_end, b"\n")

    def resolve(self, reference: str, base: str | None = None) -> str:
        try:
            return urljoin(base or self.base, reference)
        except ValueError:
            raise self.error(f"{reference!r} is not a valid IRI") from None

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}" if line else f"{self.name}: {cause}")

    def _decoded(self, size: int) -> Iterator[bytes]:
        try:
            with ExitStack() as stack:
                stream = self._open(stack)
                encoding = self._encoding(stream.read(256))
                stream.seek(0)
                if encoding == "utf-8":
                    while block := stream.read(size):
                        yield block + stream.readline(_LONGEST_LINE)
                else:
                    text = stack.enter_context(io.TextIOWrapper(stream, encoding, newline=""))
                    while characters := text.read(size):
                        yield (characters + text.readline(_LONGEST_LINE)).encode()
        except UnicodeError as error:
            raise self.error(f"it is not valid {encoding} ({error}); save it as UTF-8") from None
        except LookupError:
            raise self.error("the encoding that it declares is unknown; save it as UTF-8") from None
        except EOFError:
            raise self.error("the compressed file is cut off; copy or download it again") from None
        except (OSError, zlib.error, LZMAError) as error:
            cause = getattr(error, "strerror", None) or f"the compressed data is damaged ({error})"
            raise self.error(f"cannot be read: {cause}") from None

    def _raw(self) -> IO[bytes]:
        return self.content.open("rb") if isinstance(self.content, Path) else io.BytesIO(self.content)

    def _open(self, stack: ExitStack) -> IO[bytes]:
        stream = stack.enter_context(self._raw())
        magic = stream.read(8)
        stream.seek(0)
        for mark, module in _COMPRESSIONS.items():
            if magic.startswith(mark):
                stream = stack.enter_context(import_module(module).open(stream))
        return stream

    @staticmethod
    def _encoding(start: bytes) -> str:
        for pattern, encoding in _ENCODINGS.items():
            if re.match(pattern, start):
                return encoding
        declared = _DECLARED_ENCODING.match(start)
        encoding = codecs.lookup(declared[1].decode()).name if declared else "utf-8"
        # A declaration that reads as ASCII is not in UTF-16, whatever it says.
        return "utf-8" if encoding.startswith(("utf-16", "utf-32")) else encoding
