"""`sparqlshacl rewrite`"""

from argparse import ArgumentParser, Namespace

from sparqlshacl.commands import arguments
from sparqlshacl.commands.terminal import deliver
from sparqlshacl.engine.inputs import Inputs
from sparqlshacl.export.documents import format_for
from sparqlshacl.export.plain_shapes import rewritten_shapes
from sparqlshacl.options import Options


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_shapes(parser, required=True)
    arguments.add_ontology(parser)
    add = arguments.add_rdf_output(parser)
    add("--for-completion", action="store_true", help="for what `complete` writes, and not for the bare data")
    add("--allow-recursion", action="store_true", help="write recursive shapes where nothing else will do")


def run(given: Namespace) -> int:
    inputs = Inputs(given.shapes, given.ontology, Options.of(arguments.options_of(given)))
    format = given.format or format_for(given.output)
    export = rewritten_shapes(inputs, format, given.for_completion, given.allow_recursion)
    deliver(export.text, export.warnings, given.output)
    return 0
