"""One reply to a SELECT, read into terms. Whether it holds every solution is for `paging` to find out."""

import json
import re
import struct
from collections import defaultdict
from dataclasses import dataclass
from typing import TypeAlias

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.errors import QueryTimeout, StoreError, Unsupported
from sparqlshacl.files.flaws import Flaws
from sparqlshacl.imperfect import joined, named_node, tagged_literal
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.stores.base import Row
from sparqlshacl.stores.remote.transport import Transport
from sparqlshacl.terms import XSD, Term

Cell: TypeAlias = dict[str, str]
Binding: TypeAlias = dict[str, Cell]

_FLOATING = (XSD.base + "float", XSD.base + "double")
_DURATIONS = (XSD.base + "duration", XSD.base + "yearMonthDuration", XSD.base + "dayTimeDuration")
_BOOLEAN = XSD.base + "boolean"
_INT = XSD.base + "int"
_PLACE = "the endpoint's data"
_NUMBER = re.compile(r"(-?)([0-9]+(\.[0-9]+)?)")


@dataclass(frozen=True)
class Page:
    rows: list[Row]
    bindings: list[Binding]
    """The rows as they were sent, which tell apart terms that only the server holds to be different."""
    at_cap: bool
    """The server said that it sends no more rows than these."""
    server: str
    seconds: float


class ReplyReader:
    def __init__(self, transport: Transport, printer: Printer) -> None:
        self.transport = transport
        self.dialect = printer.dialect
        self.flaws = Flaws()
        self._printer = printer

    def read(self, query: q.Query) -> Page:
        names = [variable.name for variable in query.variables]
        try:
            page = self._request(query, names)
            if self.dialect.rounds_floats and (rounded := _columns_with_floats(page.bindings)):
                texts = (q.Bind(q.call("STR", q.Var(name)), q.Var(name + "__text")) for name in rounded)
                page = self._request(q.Select((*query.variables, *texts), q.group(query)), names)
        except (AttributeError, KeyError, TypeError):
            raise StoreError(self.transport.describe("sent JSON that is not the result of the query")) from None
        return page

    def _request(self, query: q.Query, names: list[str]) -> Page:
        reply = self.transport.query(self._printer.query(query))
        try:
            document = json.loads(reply.body, strict=False)
        except (ValueError, RecursionError):
            problem = "sent a reply that is broken off or is not SPARQL JSON, as servers do at their time limit"
            ending = reply.body.decode(errors="replace").rpartition("}")[2]
            raise QueryTimeout(self.transport.describe(problem, ending)) from None
        bindings = document["results"]["bindings"]
        if not isinstance(bindings, list) or not set(names) <= set(document["head"]["vars"]):
            raise TypeError
        self.transport.count_rows(len(bindings))
        blanks: dict[str, BlankNode] = defaultdict(BlankNode)
        rows = [
            tuple(self._term(row[name], row.get(name + "__text"), blanks) if name in row else None for name in names)
            for row in bindings
        ]
        return Page(rows, bindings, "X-SPARQL-MaxRows" in reply.headers, reply.headers.get("Server", ""), reply.seconds)

    def _term(self, cell: Cell, full_text: Cell | None, blanks: dict[str, BlankNode]) -> Term:
        kind, text = cell["type"], cell["value"]
        try:
            if kind == "uri":
                return self._iri(text)
            if kind == "bnode":
                return _lasting_blank(text) if self.dialect.stable_blank_labels else blanks[text]
            if kind not in ("literal", "typed-literal") or "its:dir" in cell:
                raise Unsupported(self.transport.describe("holds an RDF 1.2 term, which is not supported", str(text)))
            if not text.isascii():
                text = joined(text)
            if language := cell.get("xml:lang"):
                literal = tagged_literal(text, language)
                self.flaws.check(literal, _PLACE)
                return literal
            if not (datatype := cell.get("datatype")):
                return Literal(text)
            if full_text and datatype in _FLOATING:
                text = _unrounded(text, full_text["value"], datatype)
            elif self.dialect.integers_as_int and datatype == _INT:
                datatype = XSD.integer.value
            elif self.dialect.numbers_for_values:
                text = _lexical_form(text, datatype)
            return Literal(text, datatype=self._iri(datatype))
        except ValueError as error:
            raise StoreError(self.transport.describe("holds a term that is not RDF", f"{text}: {error}")) from None

    def _iri(self, text: str) -> NamedNode:
        try:
            return NamedNode(text)
        except ValueError:
            iri = named_node(text)
            self.flaws.check(iri, _PLACE)
            return iri


def _lasting_blank(label: str) -> BlankNode:
    label = label.removeprefix("nodeID://")
    return BlankNode(label if label.isascii() and label.isalnum() else "x_" + label.encode().hex())


def _columns_with_floats(bindings: list[Binding]) -> list[str]:
    return sorted({name for row in bindings for name, cell in row.items() if cell.get("datatype") in _FLOATING})


def _unrounded(short: str, full: str, datatype: str) -> str:
    """The short text where it lost nothing, so that 0.1 does not become 0.1000000014901161."""
    value = float(short)
    if datatype == _FLOATING[0] and abs(value) < 3.4e38:
        (value,) = struct.unpack("f", struct.pack("f", value))
    return short if float(f"{value:.16g}") == float(full) else full


def _lexical_form(text: str, datatype: str) -> str:
    if datatype == _BOOLEAN:
        return {"1": "true", "0": "false"}.get(text, text)
    if datatype in _DURATIONS and (number := _NUMBER.fullmatch(text)):
        sign, amount, fraction = number.groups()
        return f"{sign}PT{amount}S" if fraction or datatype == _DURATIONS[2] else f"{sign}P{amount}M"
    return text
