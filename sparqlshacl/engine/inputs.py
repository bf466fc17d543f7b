"""Shapes and an ontology, read once and brought to any data."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from pyoxigraph import Store

from sparqlshacl.compiler.footprint import Footprint, footprint_of
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.data_access import Data, DataAccess, OpenedStore, StoreFolder
from sparqlshacl.engine.extraction import graph_named, schema_in
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.errors import InputError
from sparqlshacl.files.reader import Reader
from sparqlshacl.files.sources import Sources, as_list
from sparqlshacl.graph import united
from sparqlshacl.options import Options
from sparqlshacl.stack import deeply
from sparqlshacl.stores.remote.endpoint import Endpoint

T = TypeVar("T")


class Inputs:
    def __init__(
        self, shapes: Sources | None, ontology: Sources | None, options: Options, use_shapes: bool = True
    ) -> None:
        """Without `use_shapes`, the work is about all of the data."""
        self._options = options
        self._use_shapes = use_shapes
        self.reader = Reader.of(options)
        shape_sources, ontology_sources = ([] if s is None else as_list(s) for s in (shapes, ontology))
        self._shapes = self.reader.graph(shape_sources, options.shapes_format, given=ontology_sources)
        self._ontology = self.reader.graph(ontology_sources, options.ontology_format, given=shape_sources)
        self._shapes_in_data = use_shapes and not shape_sources and not options.shapes_graph
        self._specification = self._settled()

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_specification": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._specification = self._settled()

    def _settled(self) -> Specification | None:
        """None if it depends on the data."""
        options = self._options
        if self._shapes_in_data or options.axioms_in_data or options.shapes_graph or options.ontology_graph:
            return None
        return deeply(partial(Specification, self._shapes, self._ontology, None, options))

    def without_data(self) -> Specification:
        if self._specification is None:
            raise InputError("There is no data here to read shapes or axioms from. Name the shapes and the ontology.")
        return self._specification

    def run(self, work: Callable[[Specification, OpenedStore, Stopwatch], T], data: Data, watch: Stopwatch) -> T:
        reader = self.reader.fork()
        if not isinstance(data, Endpoint | StoreFolder | Store):
            data = as_list(data)  # An open file is read only once.
        spec = self._specification
        if spec is None:
            with watch.stage("read"):
                spec, data = self._specification_in(data, reader)
        footprint = partial(footprint_of, spec) if self._use_shapes else lambda _: Footprint()
        return DataAccess(reader, self._options, footprint, watch).run(data, lambda opened: work(spec, opened, watch))

    def _specification_in(self, data: Data, reader: Reader) -> tuple[Specification, Data]:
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
