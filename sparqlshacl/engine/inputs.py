"""Shapes and an ontology, read once and brought to any data."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar, cast

from pyoxigraph import Store

from sparqlshacl.compiler.footprint import Footprint
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.attempts import Attempt
from sparqlshacl.engine.data_access import Data, DataAccess, OpenedStore, StoreFolder
from sparqlshacl.engine.misplaced_shapes import shapes_in_data, shapes_in_ontology
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.errors import InputError
from sparqlshacl.files.reader import Reader
from sparqlshacl.files.sources import Sources, as_list
from sparqlshacl.graph import united
from sparqlshacl.options import Options
from sparqlshacl.report.findings import Outcome
from sparqlshacl.stack import deeply
from sparqlshacl.stores.remote.endpoint import Endpoint

T = TypeVar("T")


@dataclass
class Run:
    """The inputs, brought to one set of data.

    run = inputs.prepare(data, watch)
    for attempt in run.attempts():
        with attempt as opened:
            attempt.outcome = validate_at(run.specification, opened, watch)
    return run.outcome()
    """

    specification: Specification
    data: Data
    reader: Reader
    access: DataAccess
    may_miss_shapes: bool
    """The data is files or graphs, and the shapes were given apart from it."""
    shapes_are_in_data: bool = False
    warnings: list[str] = field(default_factory=list)

    def attempts(self) -> Iterator[Attempt]:
        for attempt in self.access.attempts(self.data):
            if self.may_miss_shapes and attempt.opened.loaded:
                self.warnings += shapes_in_data(self.specification.schema.graph, attempt.opened.loaded)
            yield attempt

    def outcome(self) -> Outcome:
        """With what was noticed in reading."""
        outcome, spec = self.access.outcome, self.specification
        self.warnings += shapes_in_ontology(spec.schema.graph, spec.ontology)
        if spec.options.each_graph and spec.options.axioms_in_data:
            self.warnings.append("With --each-graph, the axioms that any graph holds apply to every graph.")
        outcome.warnings = self.reader.one_a_kind(dict.fromkeys([*self.warnings, *outcome.warnings]))
        outcome.skipped_lines = sum(self.reader.skipped.values())
        return outcome


class Inputs:
    def __init__(
        self, shapes: Sources | None, ontology: Sources | None, options: Options, use_shapes: bool = True
    ) -> None:
        """Without `use_shapes`, the work is about all of the data, and shapes matter only for their rules."""
        self._options = options
        self._use_shapes = use_shapes
        self.reader = Reader.of(options)
        shape_sources, ontology_sources = ([] if s is None else as_list(s) for s in (shapes, ontology))
        self._shapes = self.reader.graph(shape_sources, options.shapes_format, given=ontology_sources)
        self._ontology = self.reader.graph(ontology_sources, options.ontology_format, given=shape_sources)
        self._shapes_in_data = (use_shapes or options.advanced) and not shape_sources and not options.shapes_graph
        self._specification = self._settled()

    def __getstate__(self) -> bytes:
        from sparqlshacl.report.pickling import pickled

        return pickled({**vars(self), "_specification": None})

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))
        self._specification = self._settled()

    def _settled(self) -> Specification | None:
        """None if it depends on the data."""
        options = self._options
        if self._shapes_in_data or options.axioms_in_data or options.shapes_graph or options.ontology_graph:
            return None
        return deeply(partial(Specification, self._shapes, self._ontology, None, options))

    def knowing(self, files: Sources) -> Inputs:
        """For several runs whose results are merged, so that each file's blank nodes have labels of their own."""
        known = object.__new__(Inputs)  # `copy` would go through pickling, and compile again.
        vars(known).update(vars(self), reader=self.reader.fork())
        known.reader.inputs(files, self._options.data_format, [])
        return known

    def without_data(self) -> Specification:
        if self._specification is None:
            raise InputError("There is no data here to read shapes or axioms from. Name the shapes and the ontology.")
        return self._specification

    def prepare(self, data: Data, watch: Stopwatch) -> Run:
        reader, options, spec = self.reader.fork(), self._options, self._specification
        if not isinstance(data, Endpoint | StoreFolder | Store):
            data = as_list(data)  # An open file is read only once.
        if spec is None:
            with watch.stage("read"):
                spec, data = self._specification_in(data, reader)
        everything = Footprint(named_graphs=any(query.reads_named_graphs for query in spec.user_queries))
        access = DataAccess(reader, options, spec if self._use_shapes else everything, watch)
        may_miss_shapes = isinstance(data, list) and self._use_shapes and not self._shapes_in_data
        return Run(spec, data, reader, access, may_miss_shapes, self._shapes_in_data)

    def run(self, work: Callable[[Specification, OpenedStore, Stopwatch], T], data: Data, watch: Stopwatch) -> T:
        run = self.prepare(data, watch)
        for attempt in run.attempts():
            with attempt as opened:
                result = work(run.specification, opened, watch)
                if isinstance(result, Outcome):
                    attempt.outcome = result
        return cast(T, run.outcome()) if isinstance(result, Outcome) else result

    def _specification_in(self, data: Data, reader: Reader) -> tuple[Specification, Data]:
        from sparqlshacl.engine.extraction import graph_named, schema_in

        options, shapes, ontology, axioms = self._options, self._shapes, self._ontology, None
        if options.shapes_graph:
            shapes = united(shapes, graph_named(options.shapes_graph, data, reader, options))
        if options.ontology_graph:
            ontology = united(ontology, graph_named(options.ontology_graph, data, reader, options))
        if self._shapes_in_data or options.axioms_in_data:
            embedded, data = schema_in(data, reader, options, self._shapes_in_data)
            shapes = embedded if self._shapes_in_data else shapes
            axioms = united(ontology, embedded) if options.axioms_in_data else None
        return deeply(partial(Specification, shapes, ontology, axioms, options)), data
