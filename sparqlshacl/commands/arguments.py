"""The arguments that several commands share. Each is stored under the name of its option in Python."""

import os
from argparse import Action, ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from sparqlshacl.commands.endpoint_arguments import add_endpoint, assignment, endpoint_of
from sparqlshacl.engine.data_access import Data, StoreFolder
from sparqlshacl.errors import InputError
from sparqlshacl.files.formats import FORMAT_NAMES
from sparqlshacl.options import AXIOM_KINDS, ENTAILMENTS, INFERENCES, PASSES, RECURSIONS, Options


def add_data(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("data").add_argument
    add("data", nargs="*", metavar="DATA", help="RDF files, folders of them, or - for standard input")
    add("--store", metavar="FOLDER", help="an Oxigraph store on disk, which is opened read-only")
    add("--graph", dest="graphs", action="append", metavar="IRI", help="a named graph to use; repeat it for a union")
    add("--shapes-graph", action="append", metavar="IRI", help="read shapes from this named graph, which is not data")
    add("--ontology-graph", action="append", metavar="IRI", help="read the ontology from this named graph likewise")
    add("-df", "--data-format", "--data-file-format", metavar="FORMAT", help=f"one of {', '.join(FORMAT_NAMES)}")
    add("--jobs", type=int, metavar="N", help="queries to run at once (default: up to 4 locally, 2 on an endpoint)")
    add_endpoint(parser)


def add_shapes(parser: ArgumentParser, required: bool = False) -> None:
    add = parser.add_argument_group("shapes").add_argument
    default = "" if required else " (default: the shapes in the data)"
    add("-s", "--shapes", "--shacl", action="append", required=required, metavar="FILE", help=f"repeatable{default}")
    add("-sf", "--shapes-format", "--shacl-file-format", metavar="FORMAT")
    add("-a", "--advanced", action="store_true", help="run the shapes' rules before validation")
    add("-it", "--iterate-rules", action="store_true", help="repeat the rules until nothing is new")
    add("-m", "--metashacl", dest="meta_shacl", action="store_true", help="refuse ill-formed shapes, reached or not")
    add("--recursion", choices=RECURSIONS, help="default: well-founded")
    add("--cautious", action="store_true", help="with stable and supported models, ask every model to hold the targets")
    add("--solver-timeout", type=float, metavar="SECONDS", help=f"default: {Options.solver_timeout:g}")
    add("--shape", action="extend", type=names, metavar="IRI", help="use only these shapes' targets")


def add_ontology(parser: ArgumentParser, required: bool = False) -> None:
    add = parser.add_argument_group("ontology").add_argument
    add("-e", "--ontology", "--ont-graph", action="append", required=required, metavar="FILE", help="repeatable")
    add("-ef", "--ontology-format", "--ont-file-format", metavar="FORMAT")
    add("--entailment", choices=ENTAILMENTS, help="core: with implied individuals (default); named: without them")
    add("-i", "--inference", choices=INFERENCES, help="reason only as pySHACL does, with the axioms in the data too")
    add("--implied-targets", action="store_true", help="validate the implied individuals that a target selects too")
    add("--axioms-in-data", action="store_true", help="read axioms from the data as well")
    add("--strict-ontology", action="store_true", help="refuse an ontology that cannot be used in full")
    add("--ignore-axioms", action="append", choices=AXIOM_KINDS, metavar="KIND", help=", ".join(AXIOM_KINDS))
    add = parser.add_argument_group("reading and planning").add_argument
    add("--lenient", action="store_true", help="skip the constraints and lines that cannot be used, and list them")
    add("-im", "--imports", action="store_true", help="fetch the owl:imports that are not among the files")
    add("--context", dest="contexts", action="append", type=assignment, metavar="URL=FILE", help="a JSON-LD context")
    add("--fetch-contexts", action="store_true", help="fetch the other remote JSON-LD contexts")
    add("--without", action="append", choices=PASSES, metavar="PASS", help=f"switch off one of: {', '.join(PASSES)}")


def add_rdf_output(parser: ArgumentParser) -> Callable[..., Action]:
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="FILE", help="default: standard output")
    add("-f", "--format", metavar="FORMAT", help="an RDF syntax (default: by the suffix of --output, or turtle)")
    return add


def protect_inputs(given: Namespace) -> None:
    """No command may write over a file that it reads."""
    output = getattr(given, "output", None)
    if not (output and os.path.isfile(output)):
        return
    for role in ("data", "shapes", "ontology", "patch"):
        named = getattr(given, role, None) or []
        paths = [named] if isinstance(named, str) else named
        if any(os.path.isfile(path) and os.path.samefile(path, output) for path in paths):
            raise InputError(f"{output} is read as the {role}, so it is not written over. Choose another output.")


def options_of(given: Namespace) -> dict[str, Any]:
    options = {option.name: getattr(given, option.name, None) for option in fields(Options)}
    return {**options, "contexts": dict(options["contexts"] or ())}


def data_of(given: Namespace) -> Data:
    if sum(map(bool, (given.data, given.store, given.endpoint))) != 1:
        raise InputError("Name the data in exactly one way: as files, with --store or with --endpoint.")
    if given.endpoint:
        return endpoint_of(given)
    if given.update_endpoint:
        raise InputError("--update-endpoint needs --endpoint.")
    return StoreFolder(given.store) if given.store else list(given.data)


def names(text: str) -> list[str]:
    """Several may be separated by commas, except for a blank node's description, which has commas of its own."""
    if text.lstrip().startswith("["):
        return [text.strip()]
    return [name.strip() for name in text.split(",") if name.strip()]
