"""Which server is behind an endpoint. Whatever is not recognised is taken for plain SPARQL 1.1."""

from pyoxigraph import Literal

from sparqlshacl.errors import StoreError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import DIALECTS, OXIGRAPH, QLEVER, STANDARD, VIRTUOSO, Dialect
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.stores.remote.failures import Rejected
from sparqlshacl.stores.remote.replies import ReplyReader
from sparqlshacl.stores.remote.transport import Transport
from sparqlshacl.terms import XSD

_ONE = q.Var("one")
_ONE_ROW = q.Values((_ONE,), ((Literal(1),),))
_HABITS = q.Select(
    (
        q.Bind(q.call("isIRI", XSD.int), q.Var("truth")),
        q.Bind(q.call("DATATYPE", Literal("1", datatype=XSD.int)), q.Var("datatype")),
        q.Bind(q.call("DATATYPE", _ONE), q.Var("integer")),
        _ONE,
    ),
    q.group(_ONE_ROW),
)
_LATERAL = q.Select((_ONE,), q.group(_ONE_ROW, q.Block("LATERAL", q.group())))


def dialect_of(transport: Transport) -> Dialect:
    if transport.endpoint.dialect:
        return DIALECTS[transport.endpoint.dialect]
    reader = ReplyReader(transport, Printer(STANDARD, q.SCRATCH_BASE))
    page = reader.read(_HABITS)
    if len(page.rows) != 1:
        raise StoreError(transport.describe(f"sent {len(page.rows)} rows for a query that has one"))
    truth, datatype, integer, one = page.rows[0]
    if XSD.int in (integer, getattr(one, "datatype", None)):
        return QLEVER
    if named := DIALECTS.get(page.server.partition("/")[0].lower()):
        return named
    # A proxy has replaced the Server header, or the server is another one.
    if truth == Literal(1):
        return VIRTUOSO
    if datatype != XSD.integer:
        return STANDARD
    try:
        reader.read(_LATERAL)
    except Rejected:
        return STANDARD
    return OXIGRAPH
