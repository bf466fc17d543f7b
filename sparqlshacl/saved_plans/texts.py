"""The text of a plan's requests, kept in numbered files or within the JSON."""

import re
from collections.abc import Sequence
from textwrap import wrap

from sparqlshacl.output import printable
from sparqlshacl.saved_plans.values import Json
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.sparql.unions import split_query, split_update

_LONGEST_NAME = 48
_COMMENT_WIDTH = 110
_HEADER = re.compile(r"\A(#.*\n)*")


class Texts:
    """Prints requests as they would be sent. A request that the dialect splits gives several texts."""

    def __init__(self, printer: Printer) -> None:
        self.printer = printer

    def of_query(self, query: q.Query) -> list[str]:
        return list(map(self.printer.query, split_query(query) if self.printer.dialect.splits_unions else [query]))

    def of_update(self, update: q.Update) -> list[str]:
        parts = split_update(update) if self.printer.dialect.splits_unions else [update]
        return [self.printer.updates([part]) for part in parts]


class Files:
    """Numbers files in the order in which they are added."""

    def __init__(self) -> None:
        self._files: list[tuple[str, str]] = []

    def add(self, suffix: str, title: str, comments: Sequence[str], text: str) -> "FileName":
        words = re.sub(r"[^a-z0-9]+", "-", title.lower())[:_LONGEST_NAME].strip("-") or "step"
        self._files.append((f"{words}.{suffix}", "".join(map(_comment, comments)) + text + "\n"))
        return FileName(self, len(self._files))

    def name(self, number: int) -> str:
        width = max(2, len(str(len(self._files))))
        return f"{number:0{width}}-{self._files[number - 1][0]}"

    def contents(self) -> dict[str, str]:
        return {self.name(number): text for number, (_, text) in enumerate(self._files, 1)}


class FileName:
    """Its text is known once all files are, since numbers are padded to one width."""

    def __init__(self, files: Files, number: int) -> None:
        self._files = files
        self._number = number

    def to_json(self) -> Json:
        return self._files.name(self._number)


def without_comments(text: str) -> str:
    return _HEADER.sub("", text).strip()


def _comment(text: str) -> str:
    # An engine may decode \u000A before it parses, and that would end the comment.
    safe = re.sub(r"\\(?=[uU])", r"\\ ", printable(text))
    lines = wrap(safe, _COMMENT_WIDTH, break_long_words=False, break_on_hyphens=False, subsequent_indent="  ")
    return "".join(f"# {line}\n" for line in lines)
