"""Shapes that were given as data or as the ontology, and so would silently check nothing."""

from collections.abc import Iterator
from typing import Any

from sparqlshacl.files.sources import listing
from sparqlshacl.graph import Graph
from sparqlshacl.locations import Locator
from sparqlshacl.stores.loading import SIGNS_OF_SHAPES, Loaded
from sparqlshacl.terms import SH, Term


def shapes_in_data(shapes: Graph, loaded: Loaded) -> Iterator[str]:
    quads: Any = (quad for sign in SIGNS_OF_SHAPES for quad in loaded.store.quads_for_pattern(None, sign, None))
    unused = [shape for shape in dict.fromkeys(quad.subject for quad in quads) if not shapes.predicates(shape)]
    if not unused or _are_about_shapes(shapes):
        return
    found = f"The data holds shapes{_files(unused, loaded.locator)}"
    if _shapes_of(shapes):
        yield (
            f"{found}, which are not used, since other shapes were given. "
            "-s takes one file or folder: after `-s *.ttl` the shell makes all files but the first into data."
        )
    else:
        yield f"{found}, and the shapes graph holds none. Are the data and the shapes swapped?"


def shapes_in_ontology(shapes: Graph, ontology: Graph) -> Iterator[str]:
    if not _shapes_of(shapes) and (unused := _shapes_of(ontology)):
        found = f"The ontology holds shapes{_files(unused, ontology.locator)}"
        yield f"{found}, and the shapes graph holds none. Are the shapes and the ontology swapped?"


def _shapes_of(graph: Graph) -> list[Term]:
    return [shape for sign in SIGNS_OF_SHAPES for shape, _ in graph.pairs(sign)]


def _are_about_shapes(shapes: Graph) -> bool:
    """Then shapes are just what the data should be."""
    links = (SH.targetClass, SH.targetSubjectsOf, SH.targetObjectsOf, SH.path)
    return any(SH.local(value) for link in links for _, value in shapes.pairs(link))


def _files(nodes: list[Term], locator: Locator) -> str:
    names = [file.name for file in locator.files]
    if len(names) > 1:
        found = locator.find([(node,) for node in nodes]) if locator.is_small() else {}
        names = list(dict.fromkeys(location.file for location in found.values()))
    return f" in {listing(names)}" if names else ""
