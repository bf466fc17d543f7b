"""Terms, paths and the readings of answers, to and from JSON."""

import json
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from pyoxigraph import BaseDirection, BlankNode, Literal, NamedNode

from sparqlshacl.constraints import CompoundPath, Constraint, WrittenPath
from sparqlshacl.imperfect import named_node, tagged_literal
from sparqlshacl.logic.checks import Implied
from sparqlshacl.lowering.operations import ResultKind, Template
from sparqlshacl.terms import XSD

Json: TypeAlias = Any
T = TypeVar("T")


def present(**members: Json) -> dict[str, Json]:
    """An object without its empty members."""
    return {name: value for name, value in members.items() if value}


def term_to_json(term: NamedNode | BlankNode | Literal | None) -> Json:
    if not isinstance(term, Literal):
        return term.value if isinstance(term, NamedNode) else term and str(term)
    datatype = None if term.language or term.datatype == XSD.string else term.datatype.value
    direction = term.direction and term.direction.value
    return {"value": term.value, **present(language=term.language, direction=direction, datatype=datatype)}


def term_from_json(value: Json) -> Any:
    if isinstance(value, dict):
        if "language" in value and "direction" not in value:
            return tagged_literal(value["value"], value["language"])
        return Literal(
            value["value"],
            datatype=_optional(named_node, value.get("datatype")),
            language=value.get("language"),
            direction=_optional(BaseDirection, value.get("direction")),
        )
    return value and (BlankNode(value[2:]) if value.startswith("_:") else named_node(value))


def kind_to_json(kind: ResultKind) -> dict[str, Json]:
    constraint, template = kind.constraint, kind.template
    return present(
        shape=term_to_json(constraint.shape),
        owner=term_to_json(constraint.owner),
        component=constraint.component.value,
        severity=constraint.severity.value,
        path=_optional(_path_to_json, constraint.path),
        result_path=_optional(_path_to_json, kind.result_path),
        messages=list(map(term_to_json, constraint.messages)),
        expected=constraint.expected,
        found=constraint.found,
        notes=list(kind.notes),
        source=term_to_json(constraint.source),
        node=term_to_json(constraint.nested),
        key=constraint.key,
        once=not kind.each_route,
        implied_focus=_optional(_implied_to_json, kind.implied_focus),
        implied_value=_optional(_implied_to_json, kind.implied_value),
        at_ancestor=kind.at_ancestor,
        sparql=template
        and {
            "messages": list(map(term_to_json, template.messages)),
            "constants": {name: term_to_json(term) for name, term in template.constants.items()},
        },
    )


class ResultKinds:
    """Results are grouped by the identity of their constraints, so each constraint is made once."""

    def __init__(self) -> None:
        self._constraints: dict[str, Constraint] = {}

    def from_json(self, entry: Json) -> ResultKind:
        return ResultKind(
            self._constraint(entry),
            each_route=not entry.get("once"),
            result_path=_optional(_path_from_json, entry.get("result_path")),
            notes=tuple(entry.get("notes", ())),
            at_ancestor=bool(entry.get("at_ancestor")),
            implied_focus=_optional(_implied_from_json, entry.get("implied_focus")),
            implied_value=_optional(_implied_from_json, entry.get("implied_value")),
            template=_optional(_template_from_json, entry.get("sparql")),
        )

    def _constraint(self, entry: Json) -> Constraint:
        identity = json.dumps([entry.get(name) for name in ("key", "shape", "component", "expected", "source", "node")])
        if identity not in self._constraints:
            self._constraints[identity] = Constraint(
                shape=term_from_json(entry["shape"]),
                component=NamedNode(entry["component"]),
                severity=NamedNode(entry["severity"]),
                expected=entry.get("expected", ""),
                key=entry["key"],
                found=entry.get("found"),
                path=_optional(_path_from_json, entry.get("path")),
                messages=tuple(map(term_from_json, entry.get("messages", ()))),
                owner=term_from_json(entry.get("owner")),
                source=term_from_json(entry.get("source")),
                nested=term_from_json(entry.get("node")),
            )
        return self._constraints[identity]


def _optional(convert: Callable[[Any], T], value: Any) -> T | None:
    return None if value is None else convert(value)


def _path_to_json(path: WrittenPath) -> Json:
    return path.value if isinstance(path, NamedNode) else {path.kind: list(map(_path_to_json, path.parts))}


def _path_from_json(value: Json) -> WrittenPath:
    if isinstance(value, str):
        return named_node(value)
    ((kind, parts),) = value.items()
    return CompoundPath(kind, tuple(map(_path_from_json, parts)))


def _implied_to_json(implied: Implied) -> Json:
    return {"description": implied.description, "path": _path_to_json(implied.path), "key": implied.key}


def _implied_from_json(value: Json) -> Implied:
    return Implied(value["key"], value["description"], _path_from_json(value["path"]))


def _template_from_json(value: Json) -> Template:
    constants = {name: term_from_json(term) for name, term in value["constants"].items()}
    return Template(tuple(map(term_from_json, value["messages"])), constants)
