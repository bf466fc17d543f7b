"""pySHACL's `validate`, with its arguments, its meanings and its three return values. See `docs/pyshacl.md`."""

import os
from collections.abc import Collection, Sequence
from typing import Any, Literal, TypeAlias, overload

import rdflib
from pyoxigraph import Store
from rdflib.plugin import PluginException

from sparqlshacl.api import Validator, logger
from sparqlshacl.engine.data_access import Data
from sparqlshacl.errors import InputError, Unsupported
from sparqlshacl.files.fetching import is_web
from sparqlshacl.files.sources import Source
from sparqlshacl.options import KeywordsWithFocus, Options
from sparqlshacl.pyshacl.graphs import GraphInput, format_name, is_several, mixed_in, source_of
from sparqlshacl.pyshacl.text import report_text
from sparqlshacl.stores.remote.endpoint import Endpoint

__all__ = ["validate", "validate_each"]

Verdict: TypeAlias = tuple[bool, Any, str]
"""Whether the data conforms, the report as an rdflib.Graph or as bytes, and the report as text."""

_OWN_KEYWORDS = {
    "do_owl_imports": "imports",
    "meta_shacl": "meta_shacl",
    "iterate_rules": "iterate_rules",
    "lenient": "lenient",
    "contexts": "contexts",
    "fetch_contexts": "fetch_contexts",
}
_OTHER_KEYWORDS = (
    "data_graph_format",
    "shacl_graph_format",
    "ont_graph_format",
    "serialize_report_graph",
    "abort_on_error",
    "debug",
)
_REFUSED_KEYWORDS = {
    "js": "SHACL-JS is not supported; write those constraints with sh:sparql",
    "check_dash_result": "DASH test cases are not run",
}


@overload
def validate(
    data_graph: Collection[GraphInput], *, multi_data_graphs_mode: Literal["validate_each"], **kwargs: Any
) -> dict[int, Verdict]: ...


@overload
def validate(
    data_graph: GraphInput | Collection[GraphInput],
    *,
    multi_data_graphs_mode: Literal["combine"] | None = None,
    **kwargs: Any,
) -> Verdict: ...


def validate(
    data_graph: GraphInput | Collection[GraphInput],
    *args: object,
    shacl_graph: GraphInput | None = None,
    ont_graph: GraphInput | None = None,
    advanced: bool | None = False,
    inference: str | None = None,
    inplace: bool | None = False,
    abort_on_first: bool | None = False,
    allow_infos: bool | None = False,
    allow_warnings: bool | None = False,
    max_validation_depth: int | None = None,
    sparql_mode: bool | None = False,
    focus_nodes: Sequence[str] | None = None,
    use_shapes: Sequence[str] | None = None,
    multi_data_graphs_mode: str | None = None,
    **kwargs: Any,
) -> Verdict | dict[int, Verdict]:
    """As in pySHACL, `ont_graph` alone does no reasoning, and cycles conform. What cannot be honoured raises."""
    _check_arguments(args, max_validation_depth, kwargs)
    graphs = _listed(data_graph)
    if inplace and (ont_graph is not None or advanced or (inference or "none") != "none"):
        _refuse_to_change(graphs)
    mode = (multi_data_graphs_mode or "combine").lower()
    if mode not in ("combine", "validate_each"):
        raise InputError(f"Unknown multi_data_graphs_mode {mode!r}. Choose from: combine, validate_each.")

    options: KeywordsWithFocus = {
        "inference": inference or "none",
        "recursion": "greatest",
        "advanced": bool(advanced),
        "custom_targets": bool(advanced),
        "abort": bool(abort_on_first or kwargs.get("abort_on_error")),
        "allow_info": bool(allow_infos),
        "allow_warnings": bool(allow_warnings),
        "focus": focus_nodes,
        "shape": use_shapes,
        "data_format": format_name(kwargs.get("data_graph_format")),
        "shapes_format": format_name(kwargs.get("shacl_graph_format")),
        "progress": logger.debug if kwargs.get("debug") else None,
    }
    further: dict[str, Any] = {own: kwargs[name] for name, own in _OWN_KEYWORDS.items() if kwargs.get(name)}
    if not advanced:
        further.pop("iterate_rules", None)  # No rule runs, and a warning says so if there are any.
    validator = Validator(None if shacl_graph is None else source_of(shacl_graph), **options, **further)

    ontology: list[Source] = []
    if ont_graph is not None:
        ontology = [mixed_in(source_of(ont_graph), kwargs.get("ont_graph_format"), Options.of(further))]

    def verdict(parts: Sequence[GraphInput]) -> Verdict:
        report = validator.validate(_data(parts, ontology, bool(sparql_mode)))
        return report.conforms, _serialized(report.graph, kwargs.get("serialize_report_graph")), report_text(report)

    if mode == "validate_each" and is_several(data_graph):
        return {number: verdict([graph]) for number, graph in enumerate(graphs)}
    return verdict(graphs)


def validate_each(data_graphs: Collection[GraphInput], *args: Any, **kwargs: Any) -> dict[int, Verdict]:
    """The verdict on each graph, by its position. The other arguments are those of `validate`."""
    if not is_several(data_graphs):
        raise InputError("validate_each takes a list of data graphs.")
    verdicts: dict[int, Verdict] = validate(data_graphs, *args, multi_data_graphs_mode="validate_each", **kwargs)
    return verdicts


def _check_arguments(args: Sequence[object], max_validation_depth: int | None, kwargs: dict[str, Any]) -> None:
    if args:
        raise InputError("Only the data is given by position. Name the others, as in shacl_graph=shapes.")
    if max_validation_depth is not None:
        raise Unsupported("max_validation_depth: shapes may nest to any depth here, so leave it out.")
    for name, value in kwargs.items():
        if name in _REFUSED_KEYWORDS:
            if value:
                raise Unsupported(f"{name}: {_REFUSED_KEYWORDS[name]}.")
        elif name not in _OWN_KEYWORDS and name not in _OTHER_KEYWORDS:
            raise InputError(
                f"pySHACL's validate has no argument {name!r}. For more options, use sparqlshacl.validate."
            )


def _listed(data_graph: Any) -> list[GraphInput]:
    graphs = list(data_graph) if is_several(data_graph) else [data_graph]
    if not graphs:
        raise InputError("No data graph was given.")
    return graphs


def _refuse_to_change(graphs: Sequence[GraphInput]) -> None:
    """Only a graph that the caller holds would show what pySHACL adds to it."""
    if any(isinstance(graph, rdflib.Graph | Store) for graph in graphs):
        raise Unsupported(
            "inplace: the data is never changed. Leave it out, and use sparqlshacl.complete for the inferred triples."
        )


def _data(graphs: Sequence[GraphInput], ontology: list[Source], sparql_mode: bool) -> Data:
    url = graphs[0].decode(errors="replace") if sparql_mode and isinstance(graphs[0], bytes) else graphs[0]
    if sparql_mode and isinstance(url, str) and is_web(url):
        if len(graphs) > 1 or ontology:
            raise InputError(
                "sparql_mode takes one endpoint, and no ont_graph. sparqlshacl.validate takes an ontology."
            )
        if user := os.environ.get("PYSHACL_SPARQL_USERNAME"):
            return Endpoint(url, user=user, password_env="PYSHACL_SPARQL_PASSWORD")
        return Endpoint(url)
    sources = [*map(source_of, graphs), *ontology]
    return sources[0] if len(sources) == 1 else sources


def _serialized(graph: rdflib.Graph, format: object) -> rdflib.Graph | bytes:
    if not format:
        return graph
    try:
        return graph.serialize(format=format if isinstance(format, str) else "turtle", encoding="utf-8")
    except PluginException:
        raise InputError(f"serialize_report_graph: rdflib has no format {format!r}.") from None
