"""`sparqlshacl explain`"""

import json
from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from sparqlshacl.api import explain
from sparqlshacl.commands import arguments
from sparqlshacl.commands.terminal import Progress, deliver


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_data(parser)
    arguments.add_shapes(parser)
    arguments.add_ontology(parser)
    add = parser.add_argument_group("explanation").add_argument
    add("--focus", action="extend", type=arguments.names, required=True, metavar="IRI", help="the node; repeatable")
    add("-f", "--format", choices=("human", "json"), default="human")
    add("-o", "--output", metavar="FILE")


def run(given: Namespace) -> int:
    data = arguments.data_of(given)
    with Progress() as progress:
        explanation = explain(
            data, given.shapes, given.ontology, **{**arguments.options_of(given), "progress": progress}
        )
    as_json = json.dumps({"conforms": explanation.conforms, **asdict(explanation)}, ensure_ascii=False, indent=2)
    deliver(as_json + "\n" if given.format == "json" else str(explanation), explanation.warnings, given.output)
    return 0 if explanation.conforms else 1
