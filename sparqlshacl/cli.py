"""The command line: find the subcommand, and turn whatever ends it into an exit code."""

import gc
import logging
import os
import signal
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

from sparqlshacl.collector import expect_exit
from sparqlshacl.commands.abbreviations import spelled_out
from sparqlshacl.commands.arguments import protect_inputs
from sparqlshacl.commands.pyshacl_habits import lacks_only_the_command, refuse_foreign
from sparqlshacl.commands.terminal import LoggedErrors, say
from sparqlshacl.errors import Error
from sparqlshacl.interrupts import end_on_signals
from sparqlshacl.version import VERSION

COMMANDS = {
    "validate": "validate data against shapes and an ontology",
    "explain": "say why a node conforms or does not",
    "check": "find the faults of shapes, and what the ontology does to them, with no data",
    "compile": "write the SPARQL plan, for any client",
    "rewrite": "write plain SHACL with the ontology folded in, for any validator",
    "complete": "write the data with all that the ontology entails about its nodes",
    "run": "run scheduled data-quality jobs",
    "clean": "drop the scratch graphs that killed runs left on a server",
}
_EXIT_CODES = "Exit codes: 0 conforms, 1 does not conform, 2 bad input or a failed run, 3 not supported."


def script() -> NoReturn:
    """All that concerns the whole process is done here, so that `main` can be called from other programs."""
    expect_exit()
    gc.set_threshold(100_000, 50, 100)  # A run makes many small objects, and next to no cycles.
    logging.getLogger("sparqlshacl").addHandler(LoggedErrors())
    try:
        end_on_signals()
        code = main()
    except KeyboardInterrupt:
        say("error", "Interrupted.")
        code = 128 + signal.SIGINT
    except SystemExit as request:
        code = int(request.code or 0)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):
            stream.flush()
    os._exit(code)  # Also leaves behind the threads of queries that nobody needs any more.


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    parser = ArgumentParser(prog="sparqlshacl", description="SHACL validation under an ontology.", epilog=_EXIT_CODES)
    parser.add_argument("-V", "--version", action="version", version=f"sparqlshacl {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    parsers = {
        name: commands.add_parser(name, help=text, description=text, epilog=_EXIT_CODES)
        for name, text in COMMANDS.items()
    }
    if not arguments or arguments[0] not in COMMANDS:
        if lacks_only_the_command(arguments):
            say("error", "Name the command first, as in `sparqlshacl validate data.ttl -s shapes.ttl`.")
            return Error.exit_code
        parser.parse_args(arguments)
    # Only the chosen command is imported, to start quickly.
    module = import_module(
        "sparqlshacl.jobs.command" if arguments[0] == "run" else f"sparqlshacl.commands.{arguments[0]}"
    )
    subparser = parsers[arguments[0]]
    module.add_arguments(subparser)
    subparser.add_argument("-V", "--version", action="version", version=f"sparqlshacl {VERSION}")
    try:
        flags = list(spelled_out(arguments[0], arguments[1:]))
        refuse_foreign(flags)
        given = subparser.parse_intermixed_args(flags)
        protect_inputs(given)
        return int(module.run(given))
    except Error as error:
        say("error", str(error))
        return error.exit_code
    except Exception as error:
        if os.environ.get("SPARQLSHACL_DEBUG"):
            raise
        # Python's own exit code would be 1, which says "does not conform".
        say("error", f"The run failed: {error!r}. Set SPARQLSHACL_DEBUG=1 to see where.")
        return Error.exit_code
