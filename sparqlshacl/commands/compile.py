"""`sparqlshacl compile`"""

from argparse import ArgumentParser, Namespace

from sparqlshacl.commands import arguments
from sparqlshacl.commands.terminal import say
from sparqlshacl.engine.inputs import Inputs
from sparqlshacl.options import Options
from sparqlshacl.saved_plans.compiling import write_plan
from sparqlshacl.sparql.dialects import DIALECTS, STANDARD


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_shapes(parser, required=True)
    arguments.add_ontology(parser)
    add = parser.add_argument_group("plan").add_argument
    add("-o", "--output", required=True, metavar="FOLDER")
    add("--dialect", choices=DIALECTS, default=STANDARD.name, help="the kind of store to run it (default: standard)")
    add("--graph", dest="graphs", action="append", metavar="IRI", help="a named graph to read; repeat it for a union")
    add("--read-only", action="store_true", help="use SELECT alone, or refuse")


def run(given: Namespace) -> int:
    inputs = Inputs(given.shapes, given.ontology, Options.of(arguments.options_of(given)))
    for warning in write_plan(inputs, given.output, given.dialect, given.read_only):
        say("warning", warning)
    return 0
