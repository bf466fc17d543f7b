"""Typed access to a shape's parameters. Whatever is ill-formed names the shape and the rule."""

from collections.abc import Iterator
from contextlib import contextmanager
from re import fullmatch

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.constraints import CompoundPath, WrittenPath
from sparqlshacl.errors import Error, InputError, Unsupported
from sparqlshacl.graph import Graph
from sparqlshacl.limits import MAX_PATH_NESTING, MAX_PATH_STEPS
from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import Path, Step
from sparqlshacl.shapes.extensions import DASH, LOAD_DASH, newer_syntax
from sparqlshacl.shapes.flaws import Flaw, Part
from sparqlshacl.terms import RDF, SH, XSD, Prefixes, Term

_UNARY_PATHS = {
    "inversePath": build.inverse,
    "zeroOrMorePath": build.star,
    "oneOrMorePath": build.plus,
    "zeroOrOnePath": build.optional,
}
_INTEGERS = ("integer", "int", "long", "short", "byte", "nonNegativeInteger", "positiveInteger", "unsigned")


class Parameters:
    def __init__(self, graph: Graph, prefixes: Prefixes, node: Term, shape_name: str) -> None:
        self.graph = graph
        self.prefixes = prefixes
        self.node = node
        self.shape_name = shape_name
        self.flaws: list[Flaw] = []
        self.liberties: list[str] = []
        """For each pattern, each kind of thing in it that XPath does not have."""
        self._steps_read = 0

    def at(self, node: Term) -> "Parameters":
        """For another node that is part of the same shape."""
        other = Parameters(self.graph, self.prefixes, node, self.shape_name)
        other.flaws = self.flaws
        return other

    @contextmanager
    def attempt(self, predicate: NamedNode, value: Term | None = None, part: Part = Part.CONSTRAINT) -> Iterator[None]:
        """Read one part of the shape. An error ends only that part, and is kept as a flaw.

        The part is the triple with this predicate and value, or else the first with this predicate.
        """
        try:
            yield
        except (InputError, Unsupported) as error:
            value = value or self.graph.value(self.node, predicate) or self.node
            flaw = Flaw(part, (self.node, predicate, value), str(error), isinstance(error, InputError))
            if flaw not in self.flaws:
                self.flaws.append(flaw)

    def error(self, rule: str) -> InputError:
        return InputError(f"Ill-formed shape {self.shape_name}: {rule}.")

    def wrong(self, predicate: NamedNode, value: Term, kind: str) -> Error:
        if what := newer_syntax(self.graph, predicate, value):
            return self.too_new(predicate, what)
        found = "a blank node" if isinstance(value, BlankNode) else self.prefixes.show(value)
        return self.error(f"the value of {self.prefixes.show(predicate)} must be {kind}, not {found}")

    def too_new(self, predicate: NamedNode, what: str) -> Unsupported:
        return Unsupported(
            f"Shape {self.shape_name} has {what} as the value of {self.prefixes.show(predicate)}. "
            "That is SHACL 1.2 syntax, which sparqlshacl does not implement."
        )

    def all(self, predicate: NamedNode) -> list[Term]:
        return self.graph.objects(self.node, predicate)

    def one(self, predicate: NamedNode) -> Term | None:
        values = self.all(predicate)
        if len(values) > 1:
            raise self.error(f"it may have only one {self.prefixes.show(predicate)}, but has {len(values)}")
        return values[0] if values else None

    def flag(self, predicate: NamedNode) -> bool:
        """The Recommendation asks for the term `true`, so "1"^^xsd:boolean does not count."""
        value = self.one(predicate)
        if value and not (isinstance(value, Literal) and value.datatype == XSD.boolean):
            raise self.wrong(predicate, value, "true or false")
        return value == Literal(True)

    def iri(self, predicate: NamedNode, value: Term) -> NamedNode:
        if not isinstance(value, NamedNode):
            raise self.wrong(predicate, value, "an IRI")
        return value

    def iris(self, predicate: NamedNode, part: Part) -> Iterator[NamedNode]:
        """The values that are IRIs. Each other value is a flaw."""
        for value in self.all(predicate):
            with self.attempt(predicate, value, part):
                yield self.iri(predicate, value)

    def resource(self, predicate: NamedNode, value: Term) -> Term:
        if isinstance(value, Literal):
            raise self.wrong(predicate, value, "an IRI or a blank node")
        return value

    def literal(self, predicate: NamedNode, value: Term) -> Literal:
        if not isinstance(value, Literal):
            raise self.wrong(predicate, value, "a literal")
        return value

    def text(self, predicate: NamedNode, value: Term) -> str:
        if not isinstance(value, Literal) or value.datatype not in (XSD.string, XSD.anyURI, RDF.langString):
            raise self.wrong(predicate, value, "a string")
        return value.value

    def natural(self, predicate: NamedNode, value: Term) -> int:
        is_integer = isinstance(value, Literal) and (XSD.local(value.datatype) or "").startswith(_INTEGERS)
        if not is_integer or not fullmatch(r"\+?[0-9]{1,18}", value.value):
            raise self.wrong(predicate, value, "a non-negative integer")
        return int(value.value)

    def members(self, predicate: NamedNode, head: Term) -> list[Term]:
        try:
            return self.graph.members(head)
        except InputError as error:
            cause = LOAD_DASH if DASH.local(head) else error
            raise self.error(f"the value of {self.prefixes.show(predicate)} must be a list, but {cause}") from None

    def messages(self) -> tuple[Literal, ...]:
        return tuple(self.literal(SH.message, message) for message in self.all(SH.message))

    def path(self, node: Term, enclosing: tuple[Term, ...] = ()) -> WrittenPath:
        if isinstance(node, NamedNode) and node != RDF.nil:
            self._steps_read += 1
            if self._steps_read > MAX_PATH_STEPS:
                raise self.error(f"its sh:path is past the limit of {MAX_PATH_STEPS:,} steps")
            return node
        if node in enclosing:
            raise self.error("its sh:path contains itself")
        if len(enclosing) >= MAX_PATH_NESTING:
            raise self.error(f"its sh:path is past the limit of {MAX_PATH_NESTING:,} levels")
        readings = list(self._path_readings(node))
        # A list that also carries a path property is a sequence, as the W3C test suite has it.
        if not readings or (len(readings) > 1 and readings[0][0] != "sequence"):
            raise self.wrong(SH.path, node, "an IRI, a list of paths, or a node with exactly one path property")
        kind, parts = readings[0]
        if kind not in _UNARY_PATHS and len(parts) < 2:
            raise self.error("a sequence or alternative in sh:path needs at least two members")
        return CompoundPath(kind, tuple(self.path(part, (*enclosing, node)) for part in parts))

    def _path_readings(self, node: Term) -> Iterator[tuple[str, list[Term]]]:
        if self.graph.value(node, RDF.first):
            yield "sequence", self.members(SH.path, node)
        for head in self.graph.objects(node, SH.alternativePath):
            yield "alternativePath", self.members(SH.alternativePath, head)
        for kind in _UNARY_PATHS:
            yield from ((kind, [part]) for part in self.graph.objects(node, SH[kind]))


def lower_path(path: WrittenPath) -> Path:
    if isinstance(path, NamedNode):
        return Step(path, False)
    parts = [lower_path(part) for part in path.parts]
    if path.kind in _UNARY_PATHS:
        return _UNARY_PATHS[path.kind](parts[0])
    return build.seq(*parts) if path.kind == "sequence" else build.alt(parts)
