"""Give a blank node one label in all results, on a server whose labels hold for one reply only."""

from collections.abc import Callable, Sequence

from pyoxigraph import Literal

from sparqlshacl.engine.surroundings import blanks_in
from sparqlshacl.errors import NeedsEmbeddedStore, QueryTimeout
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import Connection, Row

_SOURCE = q.Var("__source")


def with_common_labels(
    connection: Connection,
    queries: Sequence[q.Query],
    results: Sequence[list[Row]],
    describe: Callable[[q.Query, list[Row]], list[Row]],
) -> list[list[Row]]:
    """The rows of each query, of which those with a blank node have been asked for again, all in one reply.

    `describe` may look the blank nodes up, and then gives the rows under the labels of its own reply.
    """
    sources = [number for number, rows in enumerate(results) if blanks_in(rows)]
    if not sources:
        return list(results)
    columns = tuple(dict.fromkeys(column for number in sources for column in queries[number].variables))
    branches = (q.group(queries[number], q.Bind(Literal(number), _SOURCE)) for number in sources)
    has_blank = q.any_of(*(q.call("COALESCE", q.call("isBlank", column), q.NO) for column in columns))
    together = q.Select((*columns, _SOURCE), q.group(q.union(branches), q.Filter(has_blank)))
    if len(sources) == 1:
        rows: list[Row] = [(*row, Literal(sources[0])) for row in results[sources[0]] if blanks_in([row])]
    else:
        try:
            rows = list(connection.select(together))
        except QueryTimeout:
            raise NeedsEmbeddedStore("The server cannot send all results on blank nodes in one reply.") from None
    joined = [[row for row in plain if not blanks_in([row])] for plain in results]
    for *terms, source in describe(together, rows):
        assert source
        number, values = int(source.value), dict(zip(columns, terms, strict=True))
        joined[number].append(tuple(values[column] for column in queries[number].variables))
    return joined
