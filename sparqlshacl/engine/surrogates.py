"""IRIs that stand for blank nodes and literals between requests, since a server cannot be sent those back."""

from sparqlshacl.lowering.access import in_scratch, key_of, scratch_iri
from sparqlshacl.lowering.operations import ALL
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import Dialect

_STANDS_FOR = q.Scratch("standsFor")
_SURROGATE, _NODE = q.Var("handle"), q.Var("node")


def minting(nodes: q.Select, dialect: Dialect) -> q.Insert:
    """Give a handle to each answer that is no IRI and has none."""
    (node,) = nodes.variables
    label = q.call("ENCODE_FOR_URI", q.call("STR", node)) if dialect.blank_labels_as_text else q.call("STRUUID")
    lacking = q.negation(q.PatternExists(in_scratch(q.Triple(q.Var("known"), _STANDS_FOR, node))))
    unnamed = q.group(nodes, q.Filter(q.negation(q.call("ISIRI", node))), q.Filter(lacking))
    surrogate = q.call("IF", q.call("ISBLANK", node), scratch_iri(label), key_of(node))
    return q.Insert((q.Triple(_SURROGATE, _STANDS_FOR, node),), q.group(unnamed, q.Bind(surrogate, _SURROGATE)))


def with_surrogates(query: q.Select) -> q.Select:
    surrogates = {variable: q.Var(f"{variable.name}_handle") for variable in query.variables}
    lookups = (
        q.Block("OPTIONAL", in_scratch(q.Triple(surrogate, _STANDS_FOR, v))) for v, surrogate in surrogates.items()
    )
    columns = (q.Bind(q.call("COALESCE", surrogate, v), q.Var(f"{v.name}_name")) for v, surrogate in surrogates.items())
    return q.Select(tuple(columns), q.group(query, *lookups), distinct=True)


def resolving(relation: str) -> q.Insert:
    """Add the node for each handle in a relation."""
    name = q.Scratch(relation)
    where = in_scratch(q.Triple(ALL, name, _SURROGATE), q.Triple(_SURROGATE, _STANDS_FOR, _NODE))
    return q.Insert((q.Triple(ALL, name, _NODE),), where)
