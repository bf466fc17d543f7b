"""Read the text of a query in a shapes graph, and the parameters that are declared beside it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from re import search
from typing import TYPE_CHECKING

from pyoxigraph import NamedNode

from sparqlshacl.errors import InputError, Unsupported
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.shapes.parameters import Parameters
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.functions import Parameter
from sparqlshacl.terms import OWL, SH, Term

if TYPE_CHECKING:
    from sparqlshacl.sparql.parser import ParsedQuery


class QueryTexts:
    def __init__(self) -> None:
        self._parsed: dict[tuple[Term, NamedNode], ParsedQuery] = {}
        self._declared: dict[tuple[Term, ...], dict[str, str]] = {}

    def parsed(self, read: Parameters, predicate: NamedNode) -> ParsedQuery:
        """The value of sh:select, sh:ask or sh:construct at the node of `read`."""
        # Most shapes have no query, and a run starts sooner without these.
        from sparqlshacl.sparql.extensions import in_standard_sparql
        from sparqlshacl.sparql.parser import ParsedQuery, parse_query
        from sparqlshacl.sparql.validity import check_size

        if (read.node, predicate) in self._parsed:
            return self._parsed[read.node, predicate]
        text, name = read.one(predicate), read.prefixes.show(predicate)
        if text is None:
            raise read.error(f"its SPARQL query has no {name}")
        source, namespaces = read.text(predicate, text), self._namespaces(read)
        with blaming(read, f"{name} query"):
            form, select, template = parse_query(source, namespaces, read.graph.base)
            if SH[form.lower()] != predicate:
                raise InputError(f"is a query of the form {form}")
            check_size(select)
            parsed = self._parsed[read.node, predicate] = ParsedQuery(form, in_standard_sparql(select), template)
        return parsed

    def _namespaces(self, read: Parameters) -> dict[str, str]:
        graph, declared, holders = read.graph, dict[str, str](), tuple(read.all(SH.prefixes))
        if holders in self._declared:
            return self._declared[holders]
        for holder in reachable(holders, lambda node: graph.objects(node, OWL.imports)):
            for declaration in map(read.at, graph.objects(holder, SH.declare)):
                prefix, namespace = declaration.one(SH.prefix), declaration.one(SH.namespace)
                if prefix is None or namespace is None:
                    raise read.error("a sh:declare needs a sh:prefix and a sh:namespace")
                if declared.setdefault(read.text(SH.prefix, prefix), namespace.value) != namespace.value:
                    raise read.error(f"the prefix {prefix} is declared with two namespaces")
        # Many published shapes lean on the prefixes of their file, and other validators allow it.
        return self._declared.setdefault(holders, read.prefixes.namespaces | declared)


@contextmanager
def blaming(read: Parameters, subject: str) -> Iterator[None]:
    """Makes a sentence that names the shape of an error whose text completes "the query …"."""
    try:
        yield
    except InputError as error:
        raise read.error(f"its {subject} {error}") from None
    except Unsupported as error:
        raise Unsupported(f"The {subject} of {read.shape_name} {error}.") from None


def declared_parameter(read: Parameters) -> Parameter:
    """The sh:parameter at the node of `read`."""
    predicate = read.iri(SH.path, read.one(SH.path) or read.node)
    if not (name := search(r"[^\W\d]\w*$", predicate.value)):
        raise read.error(f"the parameter {predicate} does not end in a usable variable name")
    return Parameter(predicate, q.Var(name[0]), read.flag(SH.optional))
