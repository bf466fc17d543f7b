"""IRIs as a user types them: whole, in angle brackets, or with a prefix."""

from pyoxigraph import NamedNode

from sparqlshacl.errors import InputError
from sparqlshacl.imperfect import named_node
from sparqlshacl.terms import Prefixes

_SCHEMES = frozenset(("did", "file", "mailto", "tag", "tel", "urn"))
"""Their IRIs look like prefixed names. `data` and `geo` are missing because they are far more often prefixes."""


def iri_of(text: str, prefixes: Prefixes) -> NamedNode:
    """Only in angle brackets may it be invalid, as some in the data are."""
    prefix, colon, local = text.partition(":")
    try:
        if text.startswith("<") and colon:
            return named_node(text.removeprefix("<").removesuffix(">"))
        is_prefixed = colon and prefix in prefixes.namespaces and not local.startswith("//")
        return NamedNode(prefixes.namespaces[prefix] + local if is_prefixed else text)
    except ValueError as error:
        raise InputError(f"{text!r} is not an IRI or a prefixed name: {error}.") from None


def focus_iri(text: str, prefixes: Prefixes) -> NamedNode:
    """An unknown prefix is refused: read as a scheme, it would name a node that nothing targets, and so conform."""
    if has_unknown_prefix(text, prefixes):
        known = ", ".join(f"{prefix}:" for prefix in sorted(prefixes.namespaces))
        raise InputError(
            f"--focus {text}: no input declares the prefix '{text.partition(':')[0]}:'. The prefixes are {known}. "
            "If this is a whole IRI, put it in angle brackets."
        )
    return iri_of(text, prefixes)


def has_unknown_prefix(text: str, prefixes: Prefixes) -> bool:
    prefix, colon, local = text.partition(":")
    is_whole = text.startswith("<") or local.startswith("//") or prefix.lower() in _SCHEMES
    return bool(colon) and not is_whole and prefix not in prefixes.namespaces
