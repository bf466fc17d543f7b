"""`sparqlshacl validate`"""

import json
import sys
from argparse import ArgumentParser, Namespace
from time import perf_counter

from sparqlshacl.api import Validator
from sparqlshacl.commands import arguments
from sparqlshacl.commands.terminal import Progress, say
from sparqlshacl.output import wants_color, write_atomically, write_stdout
from sparqlshacl.report.formats import FORMATS, format_for, render


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_data(parser)
    arguments.add_shapes(parser)
    arguments.add_ontology(parser)
    parser.add_argument("--plan", metavar="FOLDER", help="what `compile` wrote, in place of shapes and ontology")
    add = parser.add_argument_group("report").add_argument
    add("-f", "--format", type=_report_format, choices=FORMATS, help="default: human, or by the suffix of --output")
    add("-o", "--output", metavar="FILE")
    add("--focus", action="extend", type=arguments.names, metavar="IRI", help="validate only these nodes")
    add("-w", "--allow-warnings", "--allow-warning", action="store_true", help="conform despite sh:Warning and sh:Info")
    add("--allow-info", "--allow-infos", action="store_true", help="conform despite sh:Info")
    add("--abort", action="store_true", help="stop at the first result that does not conform")
    add("--list-implied", action="store_true", help="list, as sh:Info, what holds only thanks to an implied individual")
    add("--patch", metavar="FILE", help="report only what this change to the data breaks")
    add("--each-graph", action="store_true", help="validate each picked or named graph by itself")
    add("--validate-each", action="store_true", help="validate each file by itself")
    add("--require-targets", action="store_true", help="exit 2 if no node was checked")
    add("--reasoning-effects", action="store_true", help="say which results reasoning brings about or removes")
    add("--locations", action="store_true", help="look up the file and line of each result, in large files too")
    add("--no-details", dest="details", action="store_false", help="do not look up why a sh:node fails")
    add("--show-plan", action="store_true", help="print the logical plan, with estimates, on standard error")
    add("--stats", action="store_true", help="end standard error with one line of JSON on what the run spent")


def _report_format(name: str) -> str:
    """Turtle is N3 too."""
    return "turtle" if name == "n3" else name


def run(given: Namespace) -> int:
    data = arguments.data_of(given)
    with Progress() as progress:
        options = {**arguments.options_of(given), "progress": progress}
        outcome = Validator(given.shapes, given.ontology, plan=given.plan, **options).validate(data).outcome
    for warning in outcome.warnings:
        say("warning", warning)
    if given.endpoint or given.store:
        say("note", f"Validated {outcome.strategy.rstrip('.')}.")
    started = perf_counter()
    if given.output and given.output != "-":
        write_atomically(given.output, render(outcome, given.format or format_for(given.output), limit=None))
    else:
        write_stdout(render(outcome, given.format or "human", color=wants_color(sys.stdout)))
    if given.stats:
        stats = json.loads(json.dumps(outcome.stats))
        stats["seconds"]["report"] = round(perf_counter() - started, 3)
        print(json.dumps(stats), file=sys.stderr)
    return 0 if outcome.conforms else 1
