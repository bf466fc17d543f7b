"""What was read although it is invalid, for one warning a kind."""

from dataclasses import dataclass, field

from pyoxigraph import Literal, NamedNode, Quad

from sparqlshacl.imperfect import is_valid_iri, is_valid_tag
from sparqlshacl.locations import Location

_SHOWN = 3
_LONGEST_TEXT = 200


@dataclass(frozen=True)
class Kind:
    singular: str
    plural: str
    treatment: str


IRI = Kind("invalid IRI", "invalid IRIs", "read as written")
TAG = Kind("invalid language tag", "invalid language tags", "read as written")
SURROGATES = Kind("surrogate pair", "surrogate pairs", "read as one character")


@dataclass
class Flaws:
    found: dict[Kind, dict[str, Location]] = field(default_factory=dict)
    """Each distinct text, with the first place that has it."""

    def note(self, kind: Kind, text: str, location: Location) -> None:
        self.found.setdefault(kind, {}).setdefault(text, location)

    def check(self, term: object, file: str, line: int | None = None) -> None:
        if isinstance(term, NamedNode):
            if not is_valid_iri(term.value):
                self.note(IRI, str(term), Location(file, line))
        elif isinstance(term, Literal):
            if not term.language:
                self.check(term.datatype, file, line)
            elif not is_valid_tag(term.language):
                self.note(TAG, "@" + term.language, Location(file, line))

    def check_quad(self, quad: Quad, file: str, subject_line: int | None = None, line: int | None = None) -> None:
        self.check(quad.subject, file, subject_line)
        for term in (quad.predicate, quad.object, quad.graph_name):
            self.check(term, file, line)

    def update(self, other: "Flaws") -> None:
        for kind, places in other.found.items():
            for text, location in places.items():
                self.note(kind, text, location)

    def warnings(self) -> list[str]:
        return [_warning(kind, places) for kind, places in self.found.items()]


def _warning(kind: Kind, places: dict[str, Location]) -> str:
    counted = f"1 {kind.singular} was" if len(places) == 1 else f"{len(places):,} {kind.plural} were"
    shown = "; ".join(f"{text[:_LONGEST_TEXT]} in {location}" for text, location in list(places.items())[:_SHOWN])
    more = f"; and {len(places) - _SHOWN:,} more" if len(places) > _SHOWN else ""
    return f"{counted} {kind.treatment}: {shown}{more}"
