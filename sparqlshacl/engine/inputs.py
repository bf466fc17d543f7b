"""Shapes and an ontology, read once and brought to any data."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from sparqlshacl.compiler.footprint import Footprint, footprint_of
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.data_access import Data, DataAccess, OpenedStore
from sparqlshacl.engine.extraction import schema_in
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.errors import InputError
from sparqlshacl.files.reader import Reader
from sparqlshacl.files.sources import Sources, as_list
from sparqlshacl.graph import Graph
from sparqlshacl.options import Options
from sparqlshacl.stack import deeply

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
        self._shapes = None
        if shape_sources or not use_shapes:
            self._shapes = self.reader.graph(shape_sources, options.shapes_format, given=ontology_sources)
        self._ontology = self.reader.graph(ontology_sources, options.ontology_format, given=shape_sources)
        self._specification = None
        if self._shapes and not options.axioms_in_data:
            self._specification = deeply(partial(Specification, self._shapes, self._ontology, None, options))

    def without_data(self) -> Specification:
        if self._specification is None:
            raise InputError("There is no data here to read shapes or axioms from. Name the shapes and the ontology.")
        return self._specification

    def run(self, work: Callable[[Specification, OpenedStore, Stopwatch], T], data: Data, watch: Stopwatch) -> T:
        with watch.stage("read"):
            spec = self._specification or self._specification_in(data)
        footprint = partial(footprint_of, spec) if self._use_shapes else lambda _: Footprint()
        return DataAccess(self.reader, self._options, footprint, watch).run(
            data, lambda opened: work(spec, opened, watch)
        )

    def _specification_in(self, data: Data) -> Specification:
        embedded, axioms = schema_in(data, self.reader, self._options), None
        if self._options.axioms_in_data:
            axioms = Graph([*self._ontology, *embedded])
            axioms.prefixes = embedded.prefixes | self._ontology.prefixes
        return deeply(partial(Specification, self._shapes or embedded, self._ontology, axioms, self._options))
