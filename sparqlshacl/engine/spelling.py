"""Terms that nearly match: by case, by the spelling of a namespace, or by a typing error."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.terms import Term

_WEB_START = re.compile(r"^https?://(www\.)?", re.IGNORECASE)
_PUNCTUATION = re.compile(r"[\s/#:_-]+")
_DIGITS = re.compile(r"\d+")
_SHORTEST_WITH_TYPO = 4
_LONGEST_WITH_TYPO = 200
_LEAST_LIKENESS = 0.75


def name_of(term: Term) -> str:
    """The text of a literal or the local name of an IRI, without case and punctuation."""
    text = term.value
    if isinstance(term, NamedNode):
        text = text[max(map(text.rstrip("/#").rfind, "/#:")) + 1 :]
    return _folded(text)


def _folded(text: str) -> str:
    # A minus sign is no punctuation, and a text of nothing else has to stay distinct.
    return text[:1].casefold().strip() + _PUNCTUATION.sub("", text[1:].casefold())


def _address(term: Term) -> str:
    return _folded(_WEB_START.sub("", term.value))


def _same_numbers(one: str, other: str) -> bool:
    """Level1 is not a slip for Level2."""
    return _DIGITS.findall(one) == _DIGITS.findall(other)


class Choices:
    """The terms that a constraint allows. What is found is known to be wrong, so a looser likeness will do."""

    def __init__(self, allowed: Iterable[Term]) -> None:
        self._by_name: dict[str, list[Term]] = defaultdict(list)
        for term in allowed:
            if not isinstance(term, BlankNode):
                self._by_name[name_of(term)].append(term)

    def same_name(self, term: Term) -> Term | None:
        return self._best(term, name_of(term))

    def similar_name(self, term: Term) -> Term | None:
        """It takes time in proportion to the number of choices."""
        from difflib import get_close_matches

        name = name_of(term)
        if len(name) > _LONGEST_WITH_TYPO:
            return None
        close = get_close_matches(name, self._by_name, cutoff=_LEAST_LIKENESS)
        return next((self._best(term, other) for other in close if _same_numbers(name, other)), None)

    def _best(self, term: Term, name: str) -> Term | None:
        def distance(other: Term) -> tuple[bool, bool, str]:
            return type(other) is not type(term), _address(other) != _address(term), str(other)

        others = (other for other in self._by_name.get(name, ()) if other != term)
        return min(others, key=distance, default=None)


class NearIris:
    """Finds IRIs that differ in case, in http or https, in # or /, or by one typing error."""

    def __init__(self, known: Iterable[Term]) -> None:
        self._index: dict[str, list[Term]] = defaultdict(list)
        for term in known:
            for variant in _variants(term):
                self._index[variant].append(term)

    def near(self, term: Term) -> Sequence[Term]:
        """Those without a typing error first."""
        address = _address(term)
        found = {other for variant in _variants(term) for other in self._index.get(variant, ())} - {term}
        alike = (other for other in found if _same_numbers(address, _address(other)))
        return sorted(alike, key=lambda other: (_address(other) != address, other.value))


def is_typo(one: Term, other: Term) -> bool:
    """Of two IRIs that are near, whether a letter differs."""
    return _address(one) != _address(other)


def _variants(term: Term) -> set[str]:
    """Two texts share a variant if a letter was dropped, added, changed or swapped with its neighbour."""
    address, name = _address(term), name_of(term)
    if len(address) > _LONGEST_WITH_TYPO:
        return {address}
    end = len(address) if len(name) >= _SHORTEST_WITH_TYPO else len(address) - len(name)
    return {address, *(address[:at] + address[at + 1 :] for at in range(end))}
