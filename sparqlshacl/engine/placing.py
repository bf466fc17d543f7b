"""Give each result the file and line of the offending triple, or else of its focus node."""

from collections import defaultdict
from collections.abc import Iterator

from pyoxigraph import NamedNode

from sparqlshacl.constraints import CompoundPath
from sparqlshacl.locations import Locator, Pattern
from sparqlshacl.report.findings import Finding, Outcome, with_details
from sparqlshacl.terms import Term


def add_locations(outcome: Outcome, locator: Locator, whatever_the_size: bool) -> None:
    """The files are read again, and so only if there are results."""
    if not outcome.findings or not locator.files:
        return
    if not whatever_the_size and not locator.is_small():
        outcome.too_large_to_locate = True
        return
    by_graph: dict[Term | None, list[Finding]] = defaultdict(list)
    for finding in outcome.findings:
        by_graph[finding.graph].append(finding)
    # A detail is in the graph of its result.
    candidates = [
        (finding, list(_patterns(finding, graph)))
        for graph, findings in by_graph.items()
        for finding in with_details(findings)
        if finding.location is None
    ]
    best = {pattern for _, patterns in candidates for pattern in patterns[:1]}
    found = locator.find(best, fallbacks={pattern for _, patterns in candidates for pattern in patterns[1:]})
    for finding, patterns in candidates:
        finding.location = next((found[pattern] for pattern in patterns if pattern in found), None)


def _patterns(finding: Finding, graph: Term | None) -> Iterator[Pattern]:
    """The best first."""
    if finding.implied_focus:
        return
    focus, path, value = finding.focus, finding.path, finding.value
    if value is not None and not finding.implied_value:
        forward, backward = Pattern(focus, None, value, graph), Pattern(value, None, focus, graph)
        # The second of each pair finds the triple that entails this one, by a sub-property or an inverse.
        if isinstance(path, NamedNode):
            yield from (forward._replace(predicate=path), forward, backward)
        elif isinstance(path, CompoundPath) and path.kind == "inversePath" and isinstance(path.parts[0], NamedNode):
            yield from (backward._replace(predicate=path.parts[0]), backward, forward)
        elif value != focus and not (path and path.kind == "sequence"):
            yield forward
    yield Pattern(subject=focus, graph=graph)
    yield Pattern(value=focus, graph=graph)
