"""`sparqlshacl complete`"""

from argparse import ArgumentParser, Namespace

from sparqlshacl.commands import arguments
from sparqlshacl.commands.terminal import Progress, deliver
from sparqlshacl.export.completion import completed_data
from sparqlshacl.export.documents import format_for
from sparqlshacl.options import Options


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_data(parser)
    arguments.add_shapes(parser)
    arguments.add_ontology(parser)
    arguments.add_rdf_output(parser)


def run(given: Namespace) -> int:
    data, format = arguments.data_of(given), given.format or format_for(given.output)
    with Progress() as progress:
        options = Options.of({**arguments.options_of(given), "progress": progress})
        export = completed_data(data, given.ontology, options, format, given.shapes)
    deliver(export.text, export.warnings, given.output)
    return 0
