"""Validate files one by one, and report on them together."""

import os
from collections.abc import Callable
from pathlib import Path

from sparqlshacl.engine.data_access import Data, StoreFolder
from sparqlshacl.engine.each_graph import merged
from sparqlshacl.errors import Error, InputError
from sparqlshacl.files.documents import Document
from sparqlshacl.files.sources import Finder, Source, as_list
from sparqlshacl.imperfect import named_node
from sparqlshacl.options import Options
from sparqlshacl.report.findings import Outcome
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.terms import OWN, Term


class EachFile:
    def __init__(self, data: Data, options: Options) -> None:
        if isinstance(data, Endpoint | StoreFolder) or options.each_graph:
            raise InputError("--validate-each is for files, and does not go with --each-graph.")
        self._options = options
        self._warnings: list[str] = []
        finder, found = Finder(), dict[object, Source]()
        for source in as_list(data):
            for part in finder.documents(source, self._warnings) if isinstance(source, str | os.PathLike) else [source]:
                found.setdefault(part.identity if isinstance(part, Document) else id(part), part)
        self.sources = list(found.values())
        if not self.sources:
            raise InputError("--validate-each needs at least one file.")

    def outcome(self, validate: Callable[[Source], Outcome]) -> Outcome:
        outcomes: list[tuple[Term, Outcome]] = []
        for number, source in enumerate(self.sources, 1):
            try:
                outcome = validate(source)
            except Error as error:
                name = source.name if isinstance(source, Document) else f"input {number}"
                if name in str(error):
                    raise
                raise type(error)(f"{name}: {error}") from None
            outcomes.append((_graph_name(source, number), outcome))
            if self._options.abort and not outcome.conforms:
                break
        whole = merged(outcomes)
        whole.warnings += self._warnings
        whole.skipped_lines = sum(outcome.skipped_lines for _, outcome in outcomes)
        return whole


def _graph_name(source: Source, number: int) -> Term:
    if isinstance(source, Document) and isinstance(source.content, Path):
        return named_node(source.base)
    return OWN[f"input-{number}"]
