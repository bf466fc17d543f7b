"""The nodes that `--focus` names, in any form in which a report prints them."""

import re
from collections.abc import Iterable, Iterator

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.engine.portraits import UNNAMED, can_name_blanks, listing, look_around, portrait
from sparqlshacl.engine.surroundings import blanks_in
from sparqlshacl.engine.survey import mentioned
from sparqlshacl.errors import InputError, NeedsEmbeddedStore
from sparqlshacl.output import printable
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import Connection, batches
from sparqlshacl.terms import RDF, Prefixes, Term

_NAME = r"<[^>]*>|[^\s/]+"
_PORTRAIT = re.compile(rf"(\[\]|\[ ({_NAME}) .*\])(?: via ({_NAME}) (.+))?", re.DOTALL)
_SCHEMES = frozenset(("ark", "data", "did", "doi", "file", "geo", "info", "mailto", "tag", "tel", "urn"))
"""Those in common use whose IRIs have no //, and so look like prefixed names."""
_CANDIDATES_AT_ONCE = 1_000


def focus_nodes(texts: Iterable[str], connection: Connection, profile: StoreProfile, prefixes: Prefixes) -> list[Term]:
    finder = _Finder(connection, profile, prefixes)
    return list(dict.fromkeys(node for text in texts for node in finder.nodes(text)))


def named_node(text: str, prefixes: Prefixes) -> NamedNode:
    """For `--focus` where there is no data to ask."""
    if _has_unknown_prefix(text, prefixes):
        raise _unknown_prefix(text, prefixes)
    return _iri(text, prefixes)


def _has_unknown_prefix(text: str, prefixes: Prefixes) -> bool:
    prefix, colon, local = text.partition(":")
    is_whole = text.startswith("<") or local.startswith("//") or prefix.lower() in _SCHEMES
    return bool(colon) and not is_whole and prefix not in prefixes.namespaces


def _unknown_prefix(text: str, prefixes: Prefixes) -> InputError:
    known = ", ".join(f"{prefix}:" for prefix in sorted(prefixes.namespaces))
    return InputError(
        f"--focus {text}: no input declares the prefix {text.partition(':')[0]}:. The prefixes are {known}. "
        "If this is a whole IRI, put it in angle brackets."
    )


def _iri(text: str, prefixes: Prefixes) -> NamedNode:
    prefix, colon, local = text.partition(":")
    is_prefixed = colon and prefix in prefixes.namespaces and not local.startswith("//")
    try:
        return NamedNode(prefixes.namespaces[prefix] + local if is_prefixed else text.strip("<>"))
    except ValueError as error:
        raise InputError(f"--focus {text!r} is not an IRI or a prefixed name: {error}.") from None


class _Finder:
    def __init__(self, connection: Connection, profile: StoreProfile, prefixes: Prefixes) -> None:
        self._connection = connection
        self._profile = profile
        self._prefixes = prefixes

    def nodes(self, text: str) -> list[Term]:
        if not text.startswith(("[", "_:")):
            return [self._named(text)]
        if not can_name_blanks(self._connection):
            raise NeedsEmbeddedStore("A blank node cannot be named in a query to this store.")
        found = self._labelled(text) if text.startswith("_:") else self._portrayed(text)
        if not found:
            raise InputError(f"--focus {text}: the data has no such blank node.")
        return found

    def _named(self, text: str) -> NamedNode:
        if not _has_unknown_prefix(text, self._prefixes):
            return _iri(text, self._prefixes)
        try:
            node = NamedNode(text)
        except ValueError:
            raise _unknown_prefix(text, self._prefixes) from None
        if not mentioned(self._connection, self._profile, [node]):
            raise _unknown_prefix(text, self._prefixes)
        return node  # The data itself uses IRIs of this scheme.

    def _labelled(self, text: str) -> list[Term]:
        try:
            node = BlankNode(text.removeprefix("_:"))
        except ValueError:
            return []
        return [node for node, _, whole in self._portraits([node]) if whole != UNNAMED]

    def _portrayed(self, text: str) -> list[Term]:
        match = _PORTRAIT.fullmatch(text.strip())
        if not match or match[0] == UNNAMED:
            raise InputError(f"--focus {text}: write a blank node as the report does, as in [ ex:p 1 ] via ex:a ex:q.")
        own, predicate, start, path = match.groups()
        shown = list(self._portraits(self._candidates(predicate, start, path)))
        exact = [node for node, _, whole in shown if whole == printable(match[0])]
        return exact or [node for node, triples, _ in shown if own == UNNAMED or triples == printable(own)]

    def _candidates(self, predicate: str | None, start: str | None, path: str | None) -> list[Term]:
        """The blank nodes at the end of the path that have this predicate."""
        node = q.Var("node")
        steps = [named_node(step, self._prefixes) for step in re.findall(_NAME, path or "")]
        ends: list[q.Slot] = [*(q.Var(f"above{number}") for number in range(len(steps))), node]
        if start and start != UNNAMED:
            ends[0] = self._named(start)
        triples = list(map(q.Triple, ends, steps, ends[1:]))
        if predicate:
            own = RDF.type if predicate == "a" else named_node(predicate, self._prefixes)
            triples.append(q.Triple(node, own, q.Var("value")))
        query = q.Select((node,), q.group(*map(self._profile.in_data, triples)), distinct=True)
        return sorted(blanks_in(self._connection.select(query)), key=str)

    def _portraits(self, nodes: list[Term]) -> Iterator[tuple[Term, str, str]]:
        """Each node with its triples and with its whole portrait, as a terminal shows them."""
        for batch in batches(nodes, _CANDIDATES_AT_ONCE):
            query = listing(self._connection, batch)
            if around := look_around(self._connection, self._profile, query, set(batch)):
                for node in batch:
                    shown = portrait(node, around, self._prefixes)
                    yield node, printable(shown.triples), printable(str(shown))
