"""`sparqlshacl check`"""

from argparse import ArgumentParser, Namespace

from sparqlshacl.api import check
from sparqlshacl.commands import arguments
from sparqlshacl.commands.terminal import deliver


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "Exit codes: 0 every shape can run, 2 one is ill-formed or an input is bad, 3 one is not supported."
    arguments.add_shapes(parser, required=True)
    arguments.add_ontology(parser)
    add = parser.add_argument_group("output").add_argument
    add("-f", "--format", choices=("human", "json"), help="default: human, or by the suffix of --output")
    add("-o", "--output", metavar="FILE")


def run(given: Namespace) -> int:
    report = check(given.shapes, given.ontology, **arguments.options_of(given))
    as_json = given.format == "json" or (not given.format and (given.output or "").endswith(".json"))
    deliver(report.to_json() if as_json else str(report), report.warnings, given.output)
    return report.exit_code
