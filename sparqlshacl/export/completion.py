"""The data with its completion A_T, with what rules add, and with the ontology's own triples, which count as data."""

from __future__ import annotations

from functools import partial

from pyoxigraph import RdfFormat, Triple

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.data_access import Data, OpenedStore
from sparqlshacl.engine.inputs import Inputs
from sparqlshacl.engine.rules.flawed_rules import judge_rules_of
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.validation import open_session
from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.export.documents import Export, serialized, syntax_named
from sparqlshacl.export.individuals import ALONE_MENTIONS, ONTOLOGY, individuals
from sparqlshacl.files.sources import Sources
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.options import Options
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import Row
from sparqlshacl.terms import RDF

_MOST_CLASHES = 5


def completed_data(
    data: Data, ontology: Sources | None, options: Options, format: str, shapes: Sources | None = None
) -> Export:
    """Shapes matter only for their rules. With `advanced` and no shapes, those are read from the data."""
    work = partial(_completed, syntax_named(format))
    inputs = Inputs(shapes, ontology, options, use_shapes=False)
    return inputs.run(work, data, Stopwatch(options.progress))


def _completed(syntax: RdfFormat, spec: Specification, opened: OpenedStore, watch: Stopwatch) -> Export:
    if not opened.profile.dialect.embedded:
        raise NeedsEmbeddedStore("All triples are needed.")
    session = open_session(spec, opened, watch)
    skipped = judge_rules_of(session, spec.schema.shapes.values()) if spec.options.advanced else []
    clashes = session.ask(session.program.consistency_checks())
    completion, columns = session.program.completion, (q.Var("s"), q.Var("p"), q.Var("o"))
    stated = session.executor.profile.other_triples(*columns, ())
    triples: set[Row] = set(opened.connection.select(q.Select(columns, stated)))
    unmentioned = individuals(spec).difference(node for subject, _, value in triples for node in (subject, value))
    triples.update((ONTOLOGY, ALONE_MENTIONS, node) for node in unmentioned)
    triples.update(spec.ontology)
    for class_ in completion.entailed_classes:
        triples.update((node, RDF.type, class_) for (node,) in session.rows(build.has_class([class_])))
    for predicate in (p for p in completion.entailed_predicates if p != RDF.type):
        triples.update((start, predicate, end) for start, end in session.rows(f.TRUE, f.Step(predicate, False)))
    prefixes = session.executor.prefixes
    found = sorted(f"{prefixes.show(a.finding.focus)}: expected {a.finding.constraint.expected}" for a in clashes)
    warnings = [*spec.warnings, *opened.warnings, *(f"Skipped: {message}" for message in skipped)]
    if found:
        warnings.append(f"The data is inconsistent at {'; at '.join(found[:_MOST_CLASHES])}.")
    ordered = sorted(triples, key=lambda triple: (str(triple[0]), triple[1] != RDF.type, *map(str, triple[1:])))
    return Export(serialized((Triple(*triple) for triple in ordered), syntax, prefixes.namespaces), warnings)  # type: ignore[arg-type]
