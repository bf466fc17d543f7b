"""The Python interface."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from sparqlshacl.engine.extraction import schema_in
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.strategy import Approach, Data, Venue
from sparqlshacl.engine.validation import validate_at
from sparqlshacl.files.reader import Reader
from sparqlshacl.files.sources import Sources, as_list
from sparqlshacl.graph import Graph
from sparqlshacl.options import Options
from sparqlshacl.planning.needs import needs_of
from sparqlshacl.planning.specification import Specification
from sparqlshacl.report.report import Report
from sparqlshacl.stack import deeply

T = TypeVar("T")


class Validator:
    """Reads and checks shapes and an ontology once, for any number of data graphs.

    With no shapes, they are read from each data graph. `docs/python.md` lists the options.
    """

    def __init__(self, shapes: Sources | None = None, ontology: Sources | None = None, **options: Any) -> None:
        self._options = chosen = Options.of(options)
        self._reader = Reader(chosen.imports, chosen.contexts, chosen.fetch_contexts)
        self._watch = Stopwatch(chosen.progress)
        shape_sources, ontology_sources = ([] if s is None else as_list(s) for s in (shapes, ontology))
        with self._watch.stage("read"):
            read = self._reader.graph
            self._shapes = read(shape_sources, chosen.shapes_format, given=ontology_sources) if shape_sources else None
            self._ontology = read(ontology_sources, chosen.ontology_format, given=shape_sources)
            self._specification = None
            if self._shapes and not chosen.axioms_in_data:
                self._specification = deeply(partial(Specification, self._shapes, self._ontology, None, chosen))

    def validate(self, data: Data) -> Report:
        watch = Stopwatch(self._options.progress, dict(self._watch.seconds))
        outcome = self._run(data, validate_at, watch)
        outcome.stats = {**watch.stats(), "strategy": outcome.strategy}
        return Report(outcome)

    def _run(self, data: Data, work: Callable[[Specification, Venue, Stopwatch], T], watch: Stopwatch) -> T:
        with watch.stage("read"):
            spec = self._specification or self._specification_in(data)
        approach = Approach(self._reader, self._options, partial(needs_of, spec), watch)
        return approach.run(data, lambda venue: work(spec, venue, watch))

    def _specification_in(self, data: Data) -> Specification:
        embedded, axioms = schema_in(data, self._reader, self._options), None
        if self._options.axioms_in_data:
            axioms = Graph([*self._ontology, *embedded])
            axioms.prefixes = embedded.prefixes | self._ontology.prefixes
        return deeply(partial(Specification, self._shapes or embedded, self._ontology, axioms, self._options))


def validate(data: Data, shapes: Sources | None = None, ontology: Sources | None = None, **options: Any) -> Report:
    """Validate the core model of `data` and `ontology` against `shapes`. The data is left as it was."""
    return Validator(shapes, ontology, **options).validate(data)
