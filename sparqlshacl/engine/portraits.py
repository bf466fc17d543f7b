"""Show a blank node by its own triples and by how it is reached."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from pyoxigraph import BlankNode, Literal

from sparqlshacl.engine.surroundings import DOWN, UP, Edge, Surroundings, blanks_in, last_steps, with_surroundings
from sparqlshacl.errors import NeedsEmbeddedStore, StoreError, Unsupported
from sparqlshacl.lowering.operations import FOCUS, VALUE
from sparqlshacl.report.findings import Portrait
from sparqlshacl.report.view import clipped
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.builtins import BLANK
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import Connection, Row
from sparqlshacl.terms import RDF, Prefixes, Term

MAX_PORTRAITS_BY_QUERY = 2_000
"""A server finds a blank node again only by the query that found it, and so describes all of that query's or none."""
MAX_SURROUNDING_TRIPLES = 100_000
"""In one reply. With more, the nodes keep their labels."""
ROUTES = ("d", "u", "uu", "uuu")
UNNAMED = "[]"
_MOST_TRIPLES = 4
_LONGEST_TEXT = 40


def can_name_blanks(connection: Connection) -> bool:
    return connection.dialect.calls_python


def check_can_name_blanks(connection: Connection) -> None:
    if not can_name_blanks(connection):
        raise NeedsEmbeddedStore("A blank node cannot be named in a query to this store.")


def listing(connection: Connection, nodes: Iterable[Term]) -> q.Select:
    """A query that finds these blank nodes."""
    check_can_name_blanks(connection)
    label = q.Var("label")
    labels = q.Values((label,), tuple((Literal(node.value),) for node in nodes))
    return q.Select((FOCUS,), q.group(labels, q.Bind(q.call(BLANK, label), FOCUS)))


def look_around(connection: Connection, profile: StoreProfile, query: q.Query, nodes: set[Term]) -> Surroundings | None:
    """The triples that the portraits of `nodes` need, which the query finds. None if there are too many."""
    around, columns = Surroundings(), [column for column in (FOCUS, VALUE) if column in query.variables]
    for route in ROUTES:
        if around.follow(nodes, route[:-1]):
            lookup = replace(last_steps(profile, query, columns, route), limit=MAX_SURROUNDING_TRIPLES)
            triples = list(connection.select(lookup))
            if len(triples) == MAX_SURROUNDING_TRIPLES:
                return None
            around.add(triples)
    return around


def with_portraits(
    connection: Connection,
    profile: StoreProfile,
    query: q.Query,
    rows: list[Row],
    surroundings: dict[Term, Surroundings],
) -> list[Row]:
    """For a server whose labels hold for one reply only: the rows again, with `surroundings` filled for them."""
    if len(blanks_in(rows)) > MAX_PORTRAITS_BY_QUERY:
        return rows
    try:
        rows, around = with_surroundings(connection, profile, query, rows, ROUTES)
    except (StoreError, Unsupported):
        return rows
    surroundings.update(dict.fromkeys(blanks_in(rows), around))
    return rows


def portrait(node: Term, around: Surroundings, prefixes: Prefixes) -> Portrait:
    return Portrait(_triples(around.edges(node, DOWN), prefixes), _route(node, around, prefixes))


def brief(term: Term, prefixes: Prefixes) -> str:
    """A term among several on one line."""
    if isinstance(term, BlankNode):
        return "[…]"
    shown = prefixes.show(term)
    if isinstance(term, Literal) and len(term.value) > _LONGEST_TEXT:
        text = str(Literal(clipped(term.value, _LONGEST_TEXT)))
        return text + shown.rpartition('"')[2] if shown.startswith('"') else text
    return shown


def _triples(edges: Collection[Edge], prefixes: Prefixes) -> str:
    def rank(edge: Edge) -> tuple[bool, bool, str, str]:
        predicate, value = edge
        return predicate != RDF.type, isinstance(value, BlankNode), predicate.value, str(value)

    # A second value of a property says less about a node than the first of another.
    firsts: dict[Term, Edge] = {}
    further = [edge for edge in sorted(edges, key=rank) if firsts.setdefault(edge[0], edge) is not edge]
    shown = sorted([*firsts.values(), *further][:_MOST_TRIPLES], key=rank)
    pairs = [f"{'a' if p == RDF.type else prefixes.show(p)} {brief(value, prefixes)}" for p, value in shown]
    if len(edges) > len(shown):
        pairs.append("…")
    return f"[ {' ; '.join(pairs)} ]" if pairs else UNNAMED


def _route(node: Term, around: Surroundings, prefixes: Prefixes) -> str:
    """The shortest from a named node. Failing that, the last steps from some blank node."""
    paths: dict[Term, tuple[str, ...]] = {node: ()}
    seen, best = {node}, ""
    for _ in range(len(ROUTES[-1])):
        ways = [((prefixes.show(p), *path), above) for at, path in paths.items() for p, above in around.edges(at, UP)]
        if named := [(prefixes.show(above), path) for path, above in ways if not isinstance(above, BlankNode)]:
            start, path = min(named)
            return f"{start} {'/'.join(path)}"
        paths = {}
        for path, above in sorted(ways, key=lambda way: way[0]):
            if above not in seen:
                paths.setdefault(above, path)
        if not paths:
            break
        seen.update(paths)
        best = f"{UNNAMED} {'/'.join(min(paths.values()))}"
    return best
