"""Data and queries for the tests of the layers below the engine."""

from contextlib import closing

from pyoxigraph import NamedNode

from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.remote.connection import RemoteConnection
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.terms import Namespace

EX = Namespace("http://example.org/")
PREFIXES = f"@prefix : <{EX.base}> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n"
S, P, V = map(q.Var, "spv")
MARK = q.Scratch("mark")
PAIRS = q.Select((S, V), q.group(q.Triple(S, EX.p, V)), distinct=True)
MARK_SUBJECTS = q.Insert((q.Triple(MARK, MARK, S),), PAIRS.where)
MARKED = q.Select((S,), q.group(q.InGraph(q.SCRATCH_GRAPH, q.group(q.Triple(MARK, MARK, S)))), distinct=True)


def endpoint_of(server, **options):
    return Endpoint(server.query_url, server.update_url, **{"backoff": 0.005, **options})


def connect(endpoint):
    return closing(RemoteConnection(endpoint))


def load_pairs(server, count):
    """Returns the rows that PAIRS then has."""
    rows = [(NamedNode(f"{EX.base}s{n}"), NamedNode(f"{EX.base}v{n % 7}")) for n in range(count)]
    server.load("".join(f"{subject} {EX.p} {value} .\n" for subject, value in rows))
    return rows


def same_rows(left, right):
    return sorted(map(str, left)) == sorted(map(str, right))
