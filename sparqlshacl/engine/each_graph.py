"""Validate graphs one by one, and report on them together."""

from collections.abc import Sequence
from dataclasses import replace

from pyoxigraph import BlankNode, DefaultGraph, NamedNode, Quad, Store

from sparqlshacl.files.sources import listing
from sparqlshacl.locations import Locator
from sparqlshacl.report.findings import Outcome
from sparqlshacl.stores.loading import Loaded
from sparqlshacl.terms import Term

_GRAPHS_NAMED_IN_A_WARNING = 3


def graph_alone(loaded: Loaded, name: NamedNode | BlankNode, keeps_name: bool) -> Loaded:
    """One of the named graphs, as the default graph of a store of its own."""
    store = Store()
    for graph in (DefaultGraph(), name) if keeps_name else (DefaultGraph(),):
        quads = loaded.store.quads_for_pattern(None, None, None, name)
        store.extend(Quad(quad.subject, quad.predicate, quad.object, graph) for quad in quads)
    # Lines are looked up for all graphs together, in one pass and each in its own graph.
    return replace(loaded, store=store, locator=Locator())


def merged(outcomes: Sequence[tuple[Term, Outcome]]) -> Outcome:
    """One outcome, in which each finding names its graph. There must be at least one."""
    first = outcomes[0][1]
    whole = replace(first, findings=[], labels={}, portraits={}, blank_keys={})
    warned: dict[str, list[Term]] = {}
    for graph, outcome in outcomes:
        whole.findings += (replace(finding, graph=graph) for finding in outcome.findings)
        whole.labels |= outcome.labels
        whole.portraits |= outcome.portraits
        whole.blank_keys |= outcome.blank_keys
        for warning in dict.fromkeys(outcome.warnings):
            warned.setdefault(warning, []).append(graph)
    parts = [outcome for _, outcome in outcomes]
    whole.conforms = all(part.conforms for part in parts)
    whole.consistent = all(part.consistent for part in parts)
    whole.too_large_to_locate = any(part.too_large_to_locate for part in parts)
    whole.checked = _total([part.checked for part in parts])
    whole.mended = _total([part.mended for part in parts])
    whole.skipped = list(dict.fromkeys(skipped for part in parts for skipped in part.skipped))
    whole.strategy = "; ".join(dict.fromkeys(part.strategy.rstrip(".") for part in parts))
    whole.warnings = []
    for warning, graphs in warned.items():
        names = listing(map(first.prefixes.show, graphs), _GRAPHS_NAMED_IN_A_WARNING)
        whole.warnings.append(warning if len(graphs) == len(outcomes) else f"In {names}: {warning}")
    return whole


def _total(counts: Sequence[int | None]) -> int | None:
    known = [count for count in counts if count is not None]
    return sum(known) if len(known) == len(counts) else None
