"""Know a blank node again in a later run, by the triples around it."""

from collections import Counter

from pyoxigraph import BlankNode

from sparqlshacl.planning.access import Site
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import Connection, Row
from sparqlshacl.terms import Term, digest

_PREDICATE, _OUT, _IN = map(q.Var, ("_around", "_out", "_in"))


def with_keys(connection: Connection, site: Site, query: q.Query, rows: list[Row], keys: dict[Term, str]) -> list[Row]:
    """The query's rows, with `keys` filled for their blank nodes. Labels hold for one reply, so it is asked again."""
    variables = query.variables
    columns = [i for i in range(len(variables)) if any(isinstance(row[i], BlankNode) for row in rows)]
    if not columns:
        return rows
    branches = [q.group(query)]
    for column in columns:
        node, mark = variables[column], q.Bind(variables[column], q.Var("_blank"))
        blanks = q.group(q.Select((node,), q.group(query, q.Filter(q.call("ISBLANK", node))), distinct=True))
        for around in (site.other_triples(node, _PREDICATE, _OUT, ()), site.other_triples(_IN, _PREDICATE, node, ())):
            branches.append(q.group(blanks, q.Block("LATERAL", around) if site.dialect.lateral else around, mark))
    extra = (q.Var("_blank"), _PREDICATE, _OUT, _IN)
    again: list[Row] = []
    facts: dict[Term, Counter[str]] = {}
    for *row, blank, predicate, out, in_ in connection.select(q.Select((*variables, *extra), q.union(branches))):
        if blank is None:
            again.append(tuple(row))
        else:
            neighbour = "[]" if isinstance(out or in_, BlankNode) else out or in_
            facts.setdefault(blank, Counter())[f"{'>' if out else '<'} {predicate} {neighbour}"] += 1
    keys.update({blank: digest(*sorted(lines)) for blank, lines in facts.items()})
    return again
