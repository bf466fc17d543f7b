"""The nodes that `--focus` names, in any form in which a report prints them."""

import re
from collections.abc import Iterable, Iterator

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.engine.portraits import UNNAMED, check_can_name_blanks, listing, look_around, portrait
from sparqlshacl.engine.surroundings import blanks_in
from sparqlshacl.engine.survey import mentioned
from sparqlshacl.errors import InputError
from sparqlshacl.imperfect import is_valid_iri
from sparqlshacl.names import focus_iri, has_unknown_prefix
from sparqlshacl.output import printable
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import Connection, batches
from sparqlshacl.terms import RDF, Prefixes, Term

_NAME = r"<[^>]*>|[^\s/]+"
_PORTRAIT = re.compile(rf"(\[\]|\[ ({_NAME}) .*\])(?: via ({_NAME}) (.+))?", re.DOTALL)
_CANDIDATES_AT_ONCE = 1_000


def focus_nodes(texts: Iterable[str], connection: Connection, profile: StoreProfile, prefixes: Prefixes) -> list[Term]:
    finder = _Finder(connection, profile, prefixes)
    return list(dict.fromkeys(node for text in texts for node in finder.nodes(text)))


class _Finder:
    def __init__(self, connection: Connection, profile: StoreProfile, prefixes: Prefixes) -> None:
        self._connection = connection
        self._profile = profile
        self._prefixes = prefixes

    def nodes(self, text: str) -> list[Term]:
        if not text.startswith(("[", "_:")):
            return [self._named(text)]
        check_can_name_blanks(self._connection)
        found = self._labelled(text) if text.startswith("_:") else self._portrayed(text)
        if not found:
            raise InputError(f"--focus {text}: the data has no such blank node.")
        return found

    def _named(self, text: str) -> NamedNode:
        if has_unknown_prefix(text, self._prefixes) and is_valid_iri(text):
            # The data itself may use IRIs of this scheme.
            for node in mentioned(self._connection, self._profile, [NamedNode(text)]):
                return node
        return focus_iri(text, self._prefixes)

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
        steps = [focus_iri(step, self._prefixes) for step in re.findall(_NAME, path or "")]
        ends: list[q.Slot] = [*(q.Var(f"above{number}") for number in range(len(steps))), node]
        if start and start != UNNAMED:
            ends[0] = self._named(start)
        triples = list(map(q.Triple, ends, steps, ends[1:]))
        if predicate:
            own = RDF.type if predicate == "a" else focus_iri(predicate, self._prefixes)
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
